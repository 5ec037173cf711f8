"""The page that every report fills in."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader

from bayes_power import __version__
from bayes_power.reporting.tables import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    picture: "Figure | None" = None
    table: pd.DataFrame | None = None
    items: Sequence[str] = ()
    decimals: int | None = None  # of every fraction in the table. By default they depend on its size


class Tile(NamedTuple):
    """A figure at the top of the page."""

    label: str
    figure: str
    remark: str = ""


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    tiles: Sequence[Tile] = ()

    def html(self, command: str = "") -> str:
        """`command` is the line that repeats the run, if a command made it."""
        environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
        environment.filters |= {"as_text": as_text, "png": _as_base64, "unbroken": _with_unbroken_percentages}
        environment.tests["numeric"] = pd.api.types.is_numeric_dtype
        return environment.get_template("page.html").render(report=self, command=command, version=__version__)


def _as_base64(picture: Any) -> str:
    return b64encode(picture._repr_png_()).decode()


def _with_unbroken_percentages(text: object) -> str:
    return str(text).replace(" %", "\N{NO-BREAK SPACE}%")


def short_money(amount: float, currency: str) -> str:
    """An amount in whole units of its currency or, from a million on, in millions with two decimals."""
    size = abs(amount)
    number = f"{size / 1e6:,.2f} m" if size >= 1e6 else f"{size:,.0f}"
    return f"{'−' if round(amount) < 0 else ''}{number} {currency}"


def long_date(day: pd.Timestamp) -> str:
    return f"{day.day} {day:%B %Y}"

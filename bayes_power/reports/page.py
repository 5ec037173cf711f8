"""The page that every report fills in."""

import math
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from bayes_power import __version__


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    picture: Figure | None = None
    table: pd.DataFrame | None = None
    items: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    sections: Sequence[Section]
    warnings: Sequence[str] = ()

    def html(self, command: str) -> str:
        environment = Environment(loader=PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
        environment.filters |= {"cell": cell, "png": lambda picture: b64encode(picture._repr_png_()).decode()}
        environment.tests["numeric"] = pd.api.types.is_numeric_dtype
        return environment.get_template("page.html").render(report=self, command=command, version=__version__)


def cell(value: Any) -> str:
    """A table's cell: numbers to three or four figures, and nothing for a missing one."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if not isinstance(value, Real):
        return "" if value is None or value is pd.NA else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    size = abs(number)
    if size == 0:
        return "0"
    if 0 < size < 0.001:
        return f"{number:.1e}"
    return f"{number:,.{0 if size >= 10_000 else 1 if size >= 100 else 2 if size >= 1 else 3}f}"


def long_date(day: pd.Timestamp) -> str:
    return f"{day.day} {day:%B %Y}"

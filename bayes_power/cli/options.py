"""Options that mean the same in every command, and what they turn into."""

import inspect
import tomllib
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from bayes_power.errors import require

if TYPE_CHECKING:
    from bayes_power.data.dataset import Dataset
    from bayes_power.inference.model import Model


def _option(name: str, metavar: str | None, text: str) -> Any:
    return Option(name, metavar=metavar, help=text)


Series = Annotated[list[str], Argument(metavar="SERIES...", help="FILE or FILE::COLUMN.")]
ModelName = Annotated[str | None, _option("--model", "NAME|FILE", "Left out: the default for the data.")]
Saved = Annotated[Path | None, _option("--fit", "FILE", "Update this saved fit, in place of a new one.")]
Settings = Annotated[list[str] | None, _option("--set", "KEY=VALUE", "Change a setting, or priors.NAME.")]
Daily = Annotated[str | None, _option("--daily", "base|peak", "Average intraday prices into local days.")]
Market = Annotated[str | None, _option("--market", "CODE|FILE", "DE (default), AT, FR, BE, NL, NP or PJM.")]
Timezone = Annotated[str | None, _option("--timezone", "ZONE", "In place of the market's own zone.")]
Unit = Annotated[str | None, _option("--unit", "C|F", "Of temperatures, where the file does not say.")]
Since = Annotated[str | None, _option("--since", "DAY", "The first day that may be used.")]
AsOf = Annotated[str | None, _option("--as-of", "DAY", "The last day that may be used.")]
Drivers = Annotated[list[str] | None, _option("--driver", "NAME=SERIES", "An explanatory series.")]
Seed = Annotated[int | None, _option("--seed", "N", "The same seed gives the same numbers.")]
Draws = Annotated[int, _option("--draws", "N", "Posterior draws in each chain.")]
Chains = Annotated[int, _option("--chains", "N", "Chains of the sampler.")]
Paths = Annotated[int, _option("--paths", "N", "Simulated paths.")]
Out = Annotated[Path, _option("--out", "DIR", "The output folder.")]
Scheduler = Annotated[str | None, _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")]
Quiet = Annotated[bool, _option("--quiet", None, "No progress bars.")]
Unconverged = Annotated[bool, _option("--allow-unconverged", None, "Go on after a failed gate, with warnings.")]


_DIALECT = {
    "dates": _option("--dates", "dmy|mdy", "Where a file leaves it open, as in 03/04/2024."),
    "decimal": _option("--decimal", ".|,", "The decimal mark, where a file leaves it open, as in 1.234."),
    "stamps": _option("--stamps", "start|end", "Of intervals, where a file leaves it open."),
}
_KeepInputs = Annotated[bool, _option("--keep-inputs", None, "Copy the input files into --out, for rerun.")]


def reading_files(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with the options of every command that reads files."""
    signature = inspect.signature(command)
    added: dict[str, Any] = {name: (Annotated[str | None, option], None) for name, option in _DIALECT.items()}
    added |= {"keep_inputs": (_KeepInputs, False)} if "out" in signature.parameters else {}

    @wraps(command)
    def wrapper(**options: Any) -> None:
        from bayes_power.data.dialect import stating

        with stating(**{name: options[name] for name in _DIALECT}):
            command(**{name: x for name, x in options.items() if name not in added})

    kind = inspect.Parameter.KEYWORD_ONLY
    more = [inspect.Parameter(name, kind, annotation=hint, default=default) for name, (hint, default) in added.items()]
    wrapper.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *more])  # type: ignore[attr-defined]
    wrapper.__annotations__ = command.__annotations__ | {name: hint for name, (hint, _) in added.items()}
    return wrapper


def pairs(items: list[str] | None, option: str) -> dict[str, str]:
    result = {}
    for item in items or []:
        key, equals, value = (part.strip() for part in item.partition("="))
        require(key and equals and value, f"{option} needs NAME=VALUE, got {item!r}.")
        require(key not in result, f"{option} gives {key!r} twice.")
        result[key] = value
    return result


def dataset(options: dict[str, Any], like: "Dataset | None" = None) -> "Dataset":
    """The series and drivers that a command's options name. `like` supplies what they leave out."""
    from bayes_power.calendars.markets import get_market
    from bayes_power.data.assembly import to_dataset
    from bayes_power.data.roles import read_each

    market = get_market(options["market"] or (like.market if like else "DE"), options["timezone"])
    unit = options["unit"] or (like.temperature_unit if like else None)
    span = {"since": options["since"], "as_of": options["as_of"]}
    series = read_each(options["series"], unit, market=market, **span)
    daily = options["daily"] or (like.load if like and not like.by_hour else None)
    return to_dataset(series, drivers=pairs(options["driver"], "--driver"), daily=daily)


def model(name: str | None, settings: list[str] | None, data: "Dataset", horizon: int = 1) -> "Model":
    from bayes_power import catalogue

    return named_model(name or catalogue.default_model(data, horizon), settings)


def named_model(name: str, settings: list[str] | None) -> "Model":
    from bayes_power import catalogue

    changes: dict[str, Any] = {}
    for key, text in pairs(settings, "--set").items():
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        for part in reversed(key.split(".")):
            value = {part: value}
        changes = catalogue.merged(changes, value)
    return catalogue.model(name, **changes)

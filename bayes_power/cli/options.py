"""The options that mean the same in every command, declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

Series = Annotated[list[str], Argument(metavar="SERIES...", help="FILE or FILE::COLUMN.")]


def _option(flag: str, metavar: str | None, text: str, kind: Any = str | None, default: Any = None) -> tuple[Any, Any]:
    return Annotated[kind, Option(flag, metavar=metavar, help=text)], default


_SHARED = {
    "saved": _option("--fit", "FILE", "Update this saved fit, in place of a new one.", Path | None),
    "model": _option("--model", "NAME|FILE", "Left out: the default for the data."),
    "models": _option("--model", "NAME|FILE", "Give it once for each model.", list[str] | None),
    "settings": _option("--set", "KEY=VALUE", "Change a setting, or priors.NAME.", list[str] | None),
    "driver": _option("--driver", "NAME=SERIES", "An explanatory series.", list[str] | None),
    "daily": _option("--daily", "base|peak", "Average intraday prices into local days."),
    "unit": _option("--unit", "C|F", "Of temperatures, where the file does not say."),
    "weather_forecast": _option("--weather-forecast", "[STATION=]SERIES", "Mean temperatures ahead.", list[str] | None),
    "since": _option("--since", "DAY", "The first day that may be used."),
    "as_of": _option("--as-of", "DAY", "The last day that may be used."),
    "market": _option("--market", "CODE|FILE", "DE (default), AT, FR, BE, NL, NP or PJM."),
    "timezone": _option("--timezone", "ZONE", "In place of the market's own zone."),
    "dates": _option("--dates", "dmy|mdy", "Where a file leaves it open, as in 03/04/2024."),
    "decimal": _option("--decimal", ".|,", "The decimal mark, where a file leaves it open, as in 1.234."),
    "stamps": _option("--stamps", "start|end", "Of intervals, where a file leaves it open."),
    "seed": _option("--seed", "N", "The same seed gives the same numbers.", int | None),
    "draws": _option("--draws", "N", "Posterior draws in each chain.", int, 1000),
    "chains": _option("--chains", "N", "Chains of the sampler.", int, 4),
    "paths": _option("--paths", "N", "Simulated paths.", int, 4000),
    "allow_unconverged": _option(
        "--allow-unconverged", None, "After a failed gate, do not retry, and go on with warnings.", bool, False
    ),
    "scheduler": _option("--scheduler", "ADDRESS", "Run on this Dask cluster."),
    "out": _option("--out", "DIR", "The output folder.", Path, Path("out")),
    "keep_inputs": _option("--keep-inputs", None, "Copy the input files into --out, for rerun.", bool, False),
    "quiet": _option("--quiet", None, "No progress bars.", bool, False),
}
READING = ("market", "timezone", "dates", "decimal", "stamps")
SAMPLING = ("seed", "draws", "chains", "allow_unconverged", "out", "quiet")
JOB = ("since", "as_of", *READING, *SAMPLING, "keep_inputs")
MODEL = ("saved", "model", "settings")
SERIES = ("settings", "driver", "daily", "unit", "scheduler")


def sharing(*names: str, **defaults: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these shared options, and those whose `defaults` differ. Its first argument gets a `Run`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        _, *own = inspect.signature(command).parameters.values()
        first = inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=Context)
        shared = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=hint, default=defaults.get(name, usual))
            for name, (hint, usual) in _SHARED.items()
            if name in (*names, *defaults)
        ]

        @wraps(command)
        def wrapper(context: Context, **given: Any) -> None:
            from bayes_power.cli.runs import running

            with running(context, given) as run:
                command(run, **{parameter.name: given[parameter.name] for parameter in own})

        wrapper.__signature__ = inspect.Signature([first, *own, *shared])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (first, *own, *shared)}
        return wrapper

    return decorate

"""The flags that mean the same in every command, declared once.

`--help` imports this module and every `command.py`, so they load the library only once a command runs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from bayes_power.inference.options import DEFAULT_PATHS, Sampling

Series = Annotated[list[str], Argument(metavar="SERIES...", help="FILE or FILE::COLUMN.")]
Lot = Annotated[float, Option(metavar="MW", help="The lot size. The hedge is in whole lots.")]
Rate = Annotated[float, Option(metavar="X", help="The yearly interest rate for discounting, such as 0.03.")]
LevelSd = Annotated[
    float,
    Option(metavar="X", help="The standard deviation of a simulated volume's level after one year, as a fraction."),
]


class Flag(NamedTuple):
    annotation: Any
    default: Any


def _option(flag: str, metavar: str | None, text: str, kind: Any = str | None, default: Any = None) -> Flag:
    return Flag(Annotated[kind, Option(flag, metavar=metavar, help=text)], default)


_SHARED = {
    "saved": _option(
        "--fit", "FILE", "Update this saved fit with the new data, instead of fitting from scratch.", Path | None
    ),
    "model": _option(
        "--model", "NAME|FILE", "A model from the catalogue, or a TOML file. Default: chosen to suit the data."
    ),
    "models": _option(
        "--model",
        "NAME|FILE",
        "A model from the catalogue, or a TOML file. Repeat the flag for each model.",
        list[str] | None,
    ),
    "settings": _option(
        "--set", "KEY=VALUE", "Change a setting of the model, or a prior with priors.NAME=VALUE.", list[str] | None
    ),
    "driver": _option(
        "--driver", "NAME=SERIES", "An explanatory series, such as wind=weather.csv::wind.", list[str] | None
    ),
    "quotes": _option(
        "--quotes",
        "FILE",
        "Futures quotes. If the file has trade dates, the risk is estimated from their history.",
        Path | None,
    ),
    "system": _option("--system", "NAME=SERIES", "The market's measured load, wind or solar.", list[str] | None),
    "holding_days": _option(
        "--holding-days", "DAYS", "Holding periods for the risk figures, in trading days. Default: 1,10."
    ),
    "daily": _option("--daily", "base|peak", "Average hourly or 15-minute prices to daily base or peak prices."),
    "unit": _option(
        "--unit", "[NAME=]UNIT", "The unit, if a file does not state it: F, ct/kWh or wind=GW.", list[str] | None
    ),
    "weather_forecast": _option(
        "--weather-forecast",
        "[STATION=]SERIES",
        "A forecast of daily mean temperatures for the coming days.",
        list[str] | None,
    ),
    "since": _option("--since", "DAY", "Ignore data before this day."),
    "as_of": _option("--as-of", "DAY", "Ignore data after this day."),
    "market": _option(
        "--market", "CODE|FILE", "A bidding zone such as DE (default), DK1, ES, GB or PJM, or a TOML file."
    ),
    "timezone": _option("--timezone", "ZONE", "A time zone to use instead of the market's."),
    "dates": _option("--dates", "dmy|mdy", "The order of day and month, if dates such as 03/04/2024 are ambiguous."),
    "decimal": _option("--decimal", ".|,", "The decimal mark, if numbers such as 1.234 are ambiguous."),
    "stamps": _option(
        "--stamps", "start|end", "Whether times mark the start or the end of an interval, if a file does not say."
    ),
    "time_column": _option(
        "--time-column", "NAME", "The column with the delivery time, if a file has several columns of times."
    ),
    "seed": _option("--seed", "N", "The random seed. The same seed gives the same numbers.", int | None),
    "draws": _option("--draws", "N", "Posterior draws in each chain.", int, Sampling.draws),
    "chains": _option("--chains", "N", "The number of MCMC chains.", int, Sampling.chains),
    "engine": _option(
        "--engine",
        "native|pymc",
        "native uses this package's compiled density, and pymc uses plain pm.sample.",
        str,
        Sampling.engine,
    ),
    "target_accept": _option(
        "--target-accept",
        "X",
        "The target acceptance rate of NUTS. A higher one gives fewer divergences.",
        float | None,
    ),
    "paths": _option("--paths", "N", "The number of simulated paths.", int, DEFAULT_PATHS),
    "allow_unconverged": _option(
        "--allow-unconverged",
        None,
        "If a fit has not converged, continue with warnings instead of retrying or stopping.",
        bool,
        False,
    ),
    "scheduler": _option("--scheduler", "ADDRESS", "Run on this Dask cluster."),
    "out": _option("--out", "DIR", "The output folder.", Path, Path("out")),
    "keep_inputs": _option("--keep-inputs", None, "Copy the input files into --out, for rerun.", bool, False),
    "quiet": _option("--quiet", None, "Hide the progress bars.", bool, False),
}
READING = ("market", "timezone", "dates", "decimal", "stamps", "time_column", "unit")
SAMPLING = ("seed", "draws", "chains", "engine", "target_accept", "allow_unconverged", "out", "quiet")
# What every command takes that reads a history, samples, and writes an output folder.
JOB = ("since", "as_of", *READING, *SAMPLING, "keep_inputs")
MODEL = ("saved", "model", "settings")
SERIES = ("settings", "driver", "daily", "scheduler")


@dataclass(frozen=True)
class Command:
    """`function` gets the `SharedOptions`, and then its own flags. It returns a `Result`, or prints its answer."""

    function: Callable[..., Any]
    shared: Mapping[str, Flag]
    takes_more_words: bool  # further series may follow one of its flags


def command(*names: str, more_words: bool = False, **defaults: Any) -> Callable[[Callable[..., Any]], Command]:
    """Declare a command with the shared flags of these names, and with those whose `defaults` differ.

    Its result is written only if it takes "out". A flag of its own that names a file must have FILE or SERIES in its
    metavar, by which `--keep-inputs` and `rerun` know it.
    """
    shared = {
        name: flag._replace(default=defaults.get(name, flag.default))
        for name, flag in _SHARED.items()
        if name in (*names, *defaults)
    }
    return lambda function: Command(function, shared, more_words)

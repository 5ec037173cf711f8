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


class Flag(NamedTuple):
    annotation: Any
    default: Any


def _option(flag: str, metavar: str | None, text: str, kind: Any = str | None, default: Any = None) -> Flag:
    return Flag(Annotated[kind, Option(flag, metavar=metavar, help=text)], default)


_SHARED = {
    "saved": _option("--fit", "FILE", "Update this saved fit, in place of a new one.", Path | None),
    "model": _option("--model", "NAME|FILE", "Left out: the default for the data."),
    "models": _option("--model", "NAME|FILE", "Give it once for each model.", list[str] | None),
    "settings": _option("--set", "KEY=VALUE", "Change a setting, or priors.NAME.", list[str] | None),
    "driver": _option("--driver", "NAME=SERIES", "An explanatory series.", list[str] | None),
    "quotes": _option("--quotes", "FILE", "Futures. With trade dates, their history teaches the risk.", Path | None),
    "system": _option("--system", "NAME=SERIES", "The market's measured load, wind or solar.", list[str] | None),
    "holding_days": _option("--holding-days", "DAYS", "Risk over so many trading days. Left out: 1,10."),
    "daily": _option("--daily", "base|peak", "Average intraday prices into local days."),
    "unit": _option("--unit", "[NAME=]UNIT", "Where a file does not say: F, ct/kWh or wind=GW.", list[str] | None),
    "weather_forecast": _option("--weather-forecast", "[STATION=]SERIES", "Mean temperatures ahead.", list[str] | None),
    "since": _option("--since", "DAY", "The first day that may be used."),
    "as_of": _option("--as-of", "DAY", "The last day that may be used."),
    "market": _option(
        "--market", "CODE|FILE", "A bidding zone such as DE (default), DK1, ES, GB or PJM, or a TOML file."
    ),
    "timezone": _option("--timezone", "ZONE", "In place of the market's own zone."),
    "dates": _option("--dates", "dmy|mdy", "Where a file leaves it open, as in 03/04/2024."),
    "decimal": _option("--decimal", ".|,", "The decimal mark, where a file leaves it open, as in 1.234."),
    "stamps": _option("--stamps", "start|end", "Of intervals, where a file leaves it open."),
    "time_column": _option("--time-column", "NAME", "The time of delivery, where a file has several times."),
    "seed": _option("--seed", "N", "The same seed gives the same numbers.", int | None),
    "draws": _option("--draws", "N", "Posterior draws in each chain.", int, Sampling.draws),
    "chains": _option("--chains", "N", "Chains of the sampler.", int, Sampling.chains),
    "engine": _option("--engine", "native|pymc", "Our compiled density, or plain pm.sample.", str, Sampling.engine),
    "target_accept": _option("--target-accept", "X", "Of NUTS. A higher one diverges less.", float | None),
    "paths": _option("--paths", "N", "Simulated paths.", int, DEFAULT_PATHS),
    "allow_unconverged": _option(
        "--allow-unconverged", None, "After a failed gate, do not retry, and go on with warnings.", bool, False
    ),
    "scheduler": _option("--scheduler", "ADDRESS", "Run on this Dask cluster."),
    "out": _option("--out", "DIR", "The output folder.", Path, Path("out")),
    "keep_inputs": _option("--keep-inputs", None, "Copy the input files into --out, for rerun.", bool, False),
    "quiet": _option("--quiet", None, "No progress bars.", bool, False),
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

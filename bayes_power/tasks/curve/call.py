"""`curve`: from futures quotes and a price history to an hourly forward curve."""

import warnings
from pathlib import Path

import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.periods import DayLike
from bayes_power.data.assembly import to_dataset
from bayes_power.families.forward.shape import check_history, fit_shape
from bayes_power.inference.fit import resolve_seed
from bayes_power.inference.intervals import QuarterPattern
from bayes_power.inference.options import Sampling
from bayes_power.pricing.indices import read_station
from bayes_power.pricing.quotes import read_quotes
from bayes_power.readers.reading import Source, read
from bayes_power.support.errors import ConvergenceError, UnconvergedWarning, require
from bayes_power.support.files import PathLike
from bayes_power.tasks.curve.result import Curve, QuoteSet


def curve(
    quotes: PathLike | pd.DataFrame,
    history: Source,
    *,
    minutes: int = 60,
    tolerance: float = 0.1,
    temperature: Source | None = None,
    unit: str | None = None,
    market: str | Path | Market | None = None,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
    allow_unconverged: bool = False,
) -> Curve:
    """A forward curve whose shape comes from `history`, and that reprices `quotes`.

    Parameters
    ----------
    quotes
        A file or table of `contract,load,price` or `start,end,load,price` rows.
    minutes
        60, or 15 if the history has true quarter-hour prices.
    tolerance
        How far a quote may be from what shorter contracts imply, before that is a conflict.
    temperature
        Keeps past weather out of the shape. Days ahead have normal weather, unless it covers them.
    as_of
        The last day whose prices are set.
    """
    require(minutes in (60, 15), f"minutes must be 60 or 15, got {minutes}.")
    require(tolerance >= 0, f"tolerance must be 0 or more, got {tolerance}.")
    sampling = Sampling(draws, chains, allow_unconverged)
    (given, checksums), seed = read_quotes(quotes), resolve_seed(seed)
    data = to_dataset(read(history, market=market, since=since, as_of=as_of))
    require(
        data.intraday is not None and not data.is_temperature,
        "A curve needs hourly or 15-minute prices as its history.",
    )
    weather = None if temperature is None else read_station(temperature, unit, data.market, since, as_of)
    checksums |= {} if weather is None else weather.attrs["checksums"]
    data = data.hourly({}).noting(checksums=checksums)
    check_history(data)
    board, quarters = QuoteSet.of(given, data, tolerance), QuarterPattern.of(data, 365) if minutes == 15 else None
    require(minutes == 60 or quarters, "The history's last week has no true 15-minute prices. Drop --minutes 15.")

    shape = fit_shape(data, weather, seed, sampling)
    if not shape.diagnostics.ok:
        if not allow_unconverged:
            raise ConvergenceError(f"The curve's shape: {shape.diagnostics.message}")
        warnings.warn(shape.diagnostics.message, UnconvergedWarning, stacklevel=2)
    return Curve.of(board, shape, data, quarters, seed)

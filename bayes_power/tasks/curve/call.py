"""`curve`: from futures quotes and a price history to an hourly forward curve."""

import warnings

import pandas as pd

from bayes_power.calendars.markets import local_days
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step, positions
from bayes_power.data.prices import lacks_weekends, require_price
from bayes_power.families.forward.shape import Shape, check_history, fit_shape
from bayes_power.inference.fit import resolve_seed
from bayes_power.inference.intervals import QuarterPattern
from bayes_power.inference.options import Sampling
from bayes_power.pricing.quotes import QuoteSet
from bayes_power.readers.contracts.quotes import Quotes, read_quote_history, read_quotes
from bayes_power.readers.datasets import read_dataset, read_temperature
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source, read_variable
from bayes_power.support.calls import public_call
from bayes_power.support.errors import ConvergenceError, UnconvergedWarning, require
from bayes_power.support.wording import option
from bayes_power.tasks.curve.bending import bend
from bayes_power.tasks.curve.result import Curve
from bayes_power.tasks.curve.settlements import TOLERANCE, checked_quotes, up_to_the_quotes


@public_call(without=["daily"])
def curve(
    quotes: Quotes,
    history: Source,
    *,
    minutes: int = 60,
    tolerance: float = TOLERANCE,
    temperature: Source | None = None,
    seed: int | None = None,
    reading: Reading,
    sampling: Sampling,
) -> Curve:
    """A forward curve whose shape comes from `history`, and that reprices `quotes`.

    Parameters
    ----------
    quotes
        A file or table of `contract,load,price` or `start,end,load,price` rows. If it has a column `trade_date`, the
        quotes used are those of the last trade date up to `as_of`, or else up to the history's last day.
    history
        Hourly or 15-minute prices.
    minutes
        The curve's resolution: 60, or else 30 or 15 if the history has true prices at that resolution.
    tolerance
        How far a quote may differ from the price that shorter contracts imply, before that counts as a conflict. In a
        history of several trade dates it is at least 0.25, and a difference that involves a contract in delivery gives
        only a note.
    temperature
        Daily temperatures, which remove the effect of past weather from the shape. Future days have normal weather,
        unless this series covers them.
    as_of
        The last day with known spot prices.
    """
    require(minutes in (60, 30, 15), f"{option('minutes')} must be 60, 30 or 15, got {minutes}.")
    require(tolerance >= 0, f"{option('tolerance')} must be 0 or more, got {tolerance}.")
    seed = resolve_seed(seed)
    # A bare unit is the quotes'. If it went to the history too, it would hide a factor of ten between the two.
    data = read_dataset(read_variable(history, reading.for_input("history", kinds=())))
    is_intraday_price = data.intraday is not None and not data.is_temperature
    require(is_intraday_price, "A curve needs hourly or 15-minute prices as its history.")
    require_price(data.lead, data.unit)
    require(
        not lacks_weekends(data.values[data.lead]),
        "The history has no weekends, so the curve's weekend shape cannot be estimated. Give prices for every day.",
    )
    data = data.hourly({})
    table = read_quote_history(quotes, reading, data.market, reading.last_day or data.last)
    board = read_quotes(table, reading, data)
    data = up_to_the_quotes(data, board)
    weather = None
    if temperature is not None:
        station = read_temperature(temperature, reading.on(data.market))
        data = data.noting(checksums=station.checksums)
        weather = station.values
    check_history(data)
    checked = checked_quotes(board, table, data, tolerance)
    quarters = QuarterPattern.of(data, 365) if minutes < 60 else None
    no_such_step = f"The history's last week has no true {minutes}-minute prices. Drop {option('minutes', minutes)}."
    require(minutes == 60 or (quarters and quarters.step == pd.Timedelta(minutes=minutes)), no_such_step)

    shape = fit_shape(data, weather, seed, sampling)
    if not shape.diagnostics.ok:
        if not sampling.allow_unconverged:
            raise ConvergenceError(f"The curve's shape: {shape.diagnostics.message}")
        warnings.warn(shape.diagnostics.message, UnconvergedWarning, stacklevel=3)
    return Curve(bent_to(checked, shape, data, quarters), checked, shape, data, seed, table, reading)


def bent_to(quotes: QuoteSet, shape: Shape, history: Dataset, quarters: QuarterPattern | None) -> pd.Series:
    """The settled prices, and then the shape at a smooth level, moved until it reprices every quote."""
    bent = bend(shape, quotes.conditions, quotes.open_hours)
    ahead = pd.Series(bent.curve, quotes.open_hours)
    if quarters:
        ahead = at_step(ahead, quarters.step)
        ahead += quarters.usual(bent.shape).ravel()[positions(ahead.index, local_days(ahead.index)[0], quarters.step)]
    parts = [ahead]
    if len(quotes.settled):
        first_day = local_days(quotes.settled.index)[0]
        parts.insert(0, at_step(history.intervals(first_day), quarters.step) if quarters else quotes.settled)
    return pd.concat(parts).rename("value").rename_axis("time")

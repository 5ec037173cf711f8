"""Read the history of base futures that goes with a price history, or that stands alone."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import Market
from bayes_power.calendars.months import Months
from bayes_power.data.dataset import Dataset
from bayes_power.data.futures import CONTRACT, Futures
from bayes_power.data.matching import assumed_unit_note
from bayes_power.data.prices import require_price
from bayes_power.data.units import Quantity, Unit, price_in
from bayes_power.data.variable import Role
from bayes_power.readers.contracts.quotes import QuoteHistory, Quotes, in_unit_of_history, read_quote_history
from bayes_power.readers.options import Reading
from bayes_power.support.errors import InputError, require
from bayes_power.support.wording import option


def with_futures(data: Dataset, quotes: Quotes, reading: Reading) -> Dataset:
    """The prices with the quotes up to `as_of`, or else up to their own last day."""
    is_one_price = len(data.names) == 1 and not data.is_temperature
    require(is_one_price, f"{option('quotes')} needs a history of exactly one series, which must be a price.")
    require_price(data.lead, data.unit)
    require(data.load == "base", f"Futures settle on base prices. Drop {option('daily', data.load)}.")
    today = reading.last_day or data.last
    table = read_quote_history(quotes, reading, data.market, today)
    quoted = _with_quotes(data, table, today, reading)
    return replace(quoted, futures=quoted.history_of_futures.with_spot(data.base_prices(), data.market))


def futures_alone(quotes: Quotes, reading: Reading, usual_unit: Unit | None = None) -> Dataset:
    """A dataset with no spot price. Quotes that state no unit are in `usual_unit`, or else in the market's."""
    market = reading.market_or()
    try:
        table = read_quote_history(quotes, reading, market, reading.last_day)
    except InputError as error:
        raise InputError(f"{error} If these are spot prices, give the futures with {option('quotes')}.") from error
    undated = f"{table.source} has no 'trade_date' column. Give the date of its quotes with {option('as_of')}."
    require(table.is_dated or reading.last_day, undated)
    today = reading.last_day or table.rows["trade_date"].max()
    stated = reading.unit_for("quotes", stated=Unit(table.rows["unit"].iloc[-1]), kind=Quantity.PRICE)
    unit = stated.per_mwh(market.currency) if stated else usual_unit or price_in(market.currency)
    no_prices = _no_prices(today, market, unit)
    if not stated.energy:
        no_prices = replace(no_prices, assumed_from={no_prices.lead: stated}).noting(assumed_unit_note("quotes", unit))
    return _with_quotes(no_prices, table, today, reading)


def _no_prices(day: pd.Timestamp, market: Market, unit: Unit) -> Dataset:
    name = str(Role.PRICE)
    values = pd.DataFrame({name: np.nan}, pd.date_range(day, day, unit="ns", name="time"))
    return Dataset(values, market, {name: unit}, {name: Role.PRICE})


def _with_quotes(data: Dataset, table: QuoteHistory, today: pd.Timestamp, reading: Reading) -> Dataset:
    notes = list(table.notes)
    rows = table.rows.assign(trade_date=table.rows["trade_date"].fillna(today))
    rows = _base_months(_within(rows, reading.first_day, today, table.source, notes), table.source, notes)
    rows = rows.assign(price=_prices(rows, reading, data, notes))
    _require_one_price(rows, table.source)
    quotes = rows.drop_duplicates(["trade_date", *CONTRACT]).sort_values(["trade_date", *CONTRACT])
    dates = pd.DatetimeIndex(quotes["trade_date"], name="time").as_unit("ns")
    futures = Futures(quotes[[*CONTRACT, "price"]].set_axis(dates).astype(float), Futures.none().delivered)
    known = data.history_of_futures.updated_with(futures)
    return replace(data, futures=known).noting(*notes, checksums=table.checksums)


def _within(
    rows: pd.DataFrame, first: pd.Timestamp | None, last: pd.Timestamp, source: str, notes: list[str]
) -> pd.DataFrame:
    dates = rows["trade_date"]
    is_inside = dates.between(first or dates.min(), last)
    span = f"its trade dates run from {dates.min().date()} to {dates.max().date()}"
    require(
        is_inside.any(),
        f"{source}: {span}, and none is among the days in use, which end on {last.date()}. "
        f"Check {option('since')} and {option('as_of')}.",
    )
    if later := int((dates > last).sum()):
        notes.append(f"{source}: {later:,} quotes after {last.date()}, the last day that may be used, are left out.")
    return rows[is_inside]


def _base_months(rows: pd.DataFrame, source: str, notes: list[str]) -> pd.DataFrame:
    """The rows of base contracts over whole months, with their `first` month and `length`."""
    positions, periods = pd.factorize(rows["period"])
    months = [None if period.peak else Months.of(period) for period in periods]
    first, length = np.array([one or (0, 0) for one in months]).reshape(-1, 2)[positions].T
    is_unsuitable = (rows["left_out"] == "") & (length == 0)
    reasons = rows["left_out"].mask(is_unsuitable, "for being peak or not for whole months")
    for reason, count in reasons[reasons != ""].value_counts().items():
        notes.append(f"{source}: {count:,} quotes are left out of the futures model {reason}.")
    return rows.assign(first=first, length=length)[(reasons == "").to_numpy()]


def _prices(rows: pd.DataFrame, reading: Reading, history: Dataset, notes: list[str]) -> np.ndarray:
    """In the history's unit. The quotes of each stated unit are checked against it on their last trade date."""
    factors = {}
    for unit, quotes in rows.groupby("unit"):
        day = quotes["trade_date"].max()
        latest = quotes[quotes["trade_date"] == day]
        until_then = history.between(None, max(day, history.days[0]))
        converted = in_unit_of_history(latest, reading, until_then, notes)
        factors[unit] = converted.abs().sum() / latest["price"].abs().sum()
    return (rows["price"] * rows["unit"].map(factors)).to_numpy(float).round(9)


def _require_one_price(rows: pd.DataFrame, source: str) -> None:
    distinct = rows.drop_duplicates(["trade_date", *CONTRACT, "price"])
    second = distinct[distinct.duplicated(["trade_date", *CONTRACT])]
    if len(second):
        line, row = second.index[0], second.iloc[0]
        raise InputError(
            f"{source}, line {line}: {row['period'].name} has a second price on {row['trade_date'].date()}. Keep one."
        )

"""`battery`: what a battery earns in the day-ahead auction."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd

from bayes_power.calendars.markets import DAY, local_days
from bayes_power.calendars.periods import Period, parse_day, parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.families import catalogue
from bayes_power.families.catalogue import CURVE_DEFAULT, ModelLike, default_model, named_model, with_default
from bayes_power.inference.blocks import BLOCK
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.fitting import fit_or_update, reading_for
from bayes_power.inference.forecast import check_size
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Drivers, read_drivers, read_in_role
from bayes_power.readers.options import Reading
from bayes_power.readers.reading import Source
from bayes_power.readers.system import Volumes, with_system
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.support.lists import as_dict
from bayes_power.support.wording import option
from bayes_power.tasks.battery.ahead import SimulatedRevenue
from bayes_power.tasks.battery.asset import Battery
from bayes_power.tasks.battery.past import Bids, backtest_bids, earlier_years, followed_by
from bayes_power.tasks.battery.result import BatteryRevenue
from bayes_power.tasks.checks import check_paths
from bayes_power.tasks.curve.result import Curve
from bayes_power.tasks.history import delivered_prices, price_history
from bayes_power.tasks.quoted import curve_for_dataset, with_curve

_BIDDING_MODEL = "day-ahead"


@public_call(without=["daily"])
def battery(
    history: Source,
    *,
    mw: float,
    mwh: float,
    period: str | Period,
    quotes: Quotes | None = None,
    system: Volumes | None = None,
    drivers: Drivers | None = None,
    efficiency: float = Battery.efficiency,
    wear: float = Battery.wear,
    cycles: float = Battery.cycles,
    bid_days: int = 365,
    model: ModelLike | Fit | None = None,
    seed: int | None = None,
    paths: int = 1000,
    reading: Reading,
    sampling: Sampling,
) -> BatteryRevenue:
    """A battery's revenue in the day-ahead auction, and its schedule. Past days are valued at actual prices.

    Parameters
    ----------
    history
        Hourly or 15-minute prices.
    mw, mwh
        Its power at the grid, and the energy that it can deliver when it is full. It starts and ends each day empty.
    period
        Such as "Cal-27", a day, or "tomorrow", which is the day after `as_of` or else after today.
    drivers
        Inputs for the model `day-ahead`, such as forecasts of load and renewables. They improve the bids and tomorrow's
        schedule.
    efficiency, wear, cycles
        The round-trip efficiency, the cost of wear for each MWh sold, and the most full cycles in a day.
    bid_days
        The number of days on which to backtest bids that are based on the `day-ahead` forecast. They end with the
        period, or with the history if that ends first. 0 skips this backtest.
    model
        An hourly model, or a `Fit` to update. The default is `spot-forward`, or `residual-load` if `system` is given.
        Without quotes, it is `day-ahead` for a period that ends within a week.
    """
    asset = Battery(mw, mwh, efficiency, wear, cycles)
    check_paths(paths)
    require(0 <= bid_days <= 20 * 366, f"{option('bid_days')} must be 0 to 7,320, got {bid_days}.")
    seed = resolve_seed(seed)
    reading = replace(reading_for(model, reading), daily=None)
    past = read_in_role(history, Role.PRICE, reading.for_input("history").apart_from(as_dict(drivers)))
    require(not past.is_daily, "A battery needs hourly or 15-minute prices, but these are daily.")
    prices = price_history(past, model)
    with_drivers = prices.with_drivers(read_drivers(drivers, reading.beside(prices.market)))
    days = _period(period, prices, reading)
    real = delivered_prices(prices, days) if days.first <= prices.last else None

    fit, ahead, expected, curve = None, None, None, None
    if days.last > prices.last:
        data = with_system(prices, system, reading)
        if quotes is not None:
            curve = curve_for_dataset(data, quotes, seed, reading, sampling)
            data = with_curve(data, curve, named_model(model))
            expected = _on_the_curve(curve, days, prices)
        reading.require_used()
        chosen = _model(model, data, days)
        fit = fit_or_update(model, chosen, with_drivers if chosen.kind == _BIDDING_MODEL else data, seed, sampling)
        ahead = SimulatedRevenue.simulated(asset, fit, days, paths, seed)
        if expected is None or chosen.traits.has_own_shape:  # its paths keep only the curve's base and peak
            expected = ahead.mean_prices

    return BatteryRevenue(
        battery=asset,
        period=days,
        history=with_drivers,
        schedule=asset.schedule(followed_by(real, expected)),
        ahead=ahead,
        fit=fit,
        curve=curve,
        earlier_years=earlier_years(asset, prices, days),
        bids=_bids(asset, with_drivers, days, bid_days),
    )


def _period(given: str | Period, history: Dataset, reading: Reading) -> Period:
    if isinstance(given, str) and given.strip().lower() == "tomorrow":
        today = reading.last_day or parse_day(datetime.now(ZoneInfo(history.market.timezone)))
        require(
            history.last >= today,
            f"Tomorrow is {(today + DAY).date()}, but the prices end on {history.last.date()}. Bring them up to date, "
            f"or use {option('period', str((history.last + DAY).date()))}.",
        )
        given = str((today + DAY).date())
    period = parse_period(given)
    period.require_market(history.market)
    require(not period.peak, f"Period {period.name!r}: a battery runs in all hours. Drop ':peak'.")
    return period


def _model(given: ModelLike | Fit | None, data: Dataset, period: Period) -> Model:
    horizon = (period.last - data.last).days
    usual = default_model(data, horizon)
    chosen = with_default(given, CURVE_DEFAULT if usual == "daily" else usual)
    require(chosen.needs.by_hour, f"{chosen.name} gives no hourly paths. Use {CURVE_DEFAULT}.")
    can_use_quotes = not data.driver_names or chosen.kind != _BIDDING_MODEL
    require(can_use_quotes, f"{chosen.name} takes no quotes. Drop {option('quotes')}, or use {CURVE_DEFAULT}.")
    check_size(chosen, chosen.view(data), horizon, BLOCK)
    return chosen


def _on_the_curve(curve: Curve, period: Period, history: Dataset) -> pd.Series:
    first = max(period.first, history.last + DAY)
    days = local_days(curve.values.index)
    require(
        days[0] <= first and period.last <= days[-1],
        f"{period.name} needs a curve from {first.date()} to {period.last.date()}, but the quotes run from "
        f"{days[0].date()} to {days[-1].date()}. Add a quote, or shorten the period.",
    )
    return curve.values[(first <= days) & (days <= period.last)]


def _bids(asset: Battery, history: Dataset, period: Period, days: int) -> Bids | None:
    if not days:
        return None
    last = min(period.last, history.last)
    bidder = catalogue.model(_BIDDING_MODEL, years=1)  # more years are slower, and hardly change the point forecast
    return backtest_bids(asset, bidder, history.between(None, last), last - (days - 1) * DAY)

"""`duration_curves`."""

from bayes_power.calendars.periods import parse_period
from bayes_power.inference.forecast import Forecast
from bayes_power.readers.options import OF_THE_HISTORY, Reading
from bayes_power.readers.reading import Source
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require
from bayes_power.tasks.durations.result import DurationCurves, outcomes_of


@public_call(without=OF_THE_HISTORY)
def duration_curves(
    forecast: Forecast, prices: Source, *, period: str | None = None, reading: Reading
) -> DurationCurves:
    """Compare a forecast's paths with the actual prices, by price duration curves, MAPE and R².

    Parameters
    ----------
    forecast
        A forecast from an hourly model.
    prices
        The actual prices on the forecast's days, with or without earlier ones. Times with no price are skipped.
    period
        The part of the forecast to compare, such as "Mar-27" or "2027-03-01..2027-03-07". By default, all of it.
    """
    require(isinstance(forecast, Forecast), f"duration_curves takes a Forecast first, got {type(forecast).__name__}.")
    require(
        forecast.history.by_hour,
        f"Duration curves need a model of hours, such as spot-forward, but {forecast.fit.model.name} is daily.",
    )
    data = forecast.fit.joined(prices, reading)
    span = f"The forecast runs from {forecast.days[0].date()} to {forecast.days[-1].date()}"
    require(data.last >= forecast.days[0], f"{span}, but the prices end on {data.last.date()}. Give later ones.")
    actual = outcomes_of(forecast, data)
    if period is not None:
        actual = actual.where(parse_period(period).covers(forecast.times, data.market))
    require(actual.count() > 1, f"{span}, and {period or 'that'} has no real prices to compare it with.")
    return DurationCurves.of(forecast, actual)

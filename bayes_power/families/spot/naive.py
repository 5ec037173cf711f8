"""The benchmark that needs no sampling. It has no likelihood, and only simulates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_power.calendars.days import is_weekend
from bayes_power.data.prices import lacks_weekends
from bayes_power.families.spot.prices import PriceModel
from bayes_power.modelling.contract import Arrays, Start
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.traits import Needs, Traits
from bayes_power.support.errors import require

_FEWEST_ERRORS = 20


@dataclass(frozen=True, kw_only=True)
class Naive(PriceModel):
    """The point forecast is the last price on the same weekday. A path adds one of that rule's past forecast errors.

    Each horizon draws from the last `window` errors at that horizon. A path takes all its errors from one past
    forecast date, as far ahead as that date has errors, so that averages over a period have a realistic spread.
    """

    kind = "naive"
    traits = Traits(calendar_only=True)

    window: int = 365

    def __post_init__(self) -> None:
        require(self.window >= _FEWEST_ERRORS, f"window must be at least {_FEWEST_ERRORS}, got {self.window}.")
        super().__post_init__()

    @property
    def needs(self) -> Needs:
        return Needs(series=(1, 24), drivers="optional")  # as a benchmark for hours, it treats each hour separately

    def parameters(self) -> list[Parameter]:
        return []

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        seed = rng.integers(2**63)  # one seed, so all series share their origins
        horizon = len(inputs["values"])
        paths = [self._paths(x, horizon, size, np.random.default_rng(seed)) for _, x in start.history.values.items()]
        return {"values": np.stack(paths, axis=-1)}

    def _paths(self, series: pd.Series, horizon: int, size: int, rng: np.random.Generator) -> np.ndarray:
        prices = series.to_numpy()
        latest = (
            series.groupby(series.index.day_of_week).ffill().to_numpy()
        )  # a gap takes the last price on its weekday
        last = len(prices) - 1
        window = min(self.window, len(prices) - horizon - 6)
        too_short = f"{self.name} has too few past errors to forecast {horizon} days ahead. Give a longer series."
        require(window >= _FEWEST_ERRORS, too_short)
        origins = rng.permutation(max(size, window))[:size]
        paths = np.empty((size, horizon))
        days_ahead = pd.date_range(series.index[-1], periods=horizon + 1)[1:]
        is_left_out = is_weekend(days_ahead) & lacks_weekends(series)
        for ahead in range(1, horizon + 1):
            if is_left_out[ahead - 1]:  # any value will do, because the forecast does not show that day
                paths[:, ahead - 1] = prices[last]
                continue
            days_back = -ahead % 7  # from a forecast date to the last day with the target's weekday
            point_forecast = latest[last - days_back]
            recent_origins = np.arange(last - ahead - window + 1, last - ahead + 1)
            errors = prices[recent_origins + ahead] - latest[recent_origins - days_back]
            known = errors[~np.isnan(errors)]
            require(len(known) >= _FEWEST_ERRORS and not np.isnan(point_forecast), too_short)
            # The window slides back a day with each horizon. A path keeps its origin until that leaves the window.
            drawn = errors[(origins - recent_origins[0]) % window]
            paths[:, ahead - 1] = point_forecast + np.where(np.isnan(drawn), rng.choice(known, size), drawn)
        return paths

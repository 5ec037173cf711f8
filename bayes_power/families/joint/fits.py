"""A joint fit: daily paths whatever the model's clock, and runs on a path that the user supplies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.families.joint.reservoirs import DELAY
from bayes_power.families.joint.weeks import rest_of_week, spread_over_days
from bayes_power.inference.fit import Fit
from bayes_power.inference.model import Arrays, Start
from bayes_power.modelling.filtering import held_within, take

if TYPE_CHECKING:
    from bayes_power.families.joint.long_memory import LongMemory

# Four times the usual sd. With heavy tails the variance explodes on a few paths, which would then decide every mean.
_MOST_VARIANCE = 16.0


@dataclass(frozen=True, eq=False, repr=False)
class JointFit(Fit):
    model: "LongMemory"
    what_if: pd.DataFrame = field(default_factory=pd.DataFrame)  # temperature and hydro, by the day of measurement

    @classmethod
    def of(cls, fit: Fit) -> "JointFit":
        return cls(**{one.name: getattr(fit, one.name) for one in fields(Fit)})

    def conditioned_on(self, paths: pd.DataFrame) -> "JointFit":
        return replace(self, what_if=paths)

    def simulate_from(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        draws, states = self.starts(rows, paths, seed)
        for row, horizon, state in zip(rows, horizons, states, strict=True):
            start = Start(draws | take(self.constants, None), state, self.data.between(None, self.data.days[row]))
            simulate = self._by_week if self.data.weekly else self._by_day
            yield held_within(self.model, start.history, simulate(start, horizon, paths, self.generator(seed, row)))

    def replay(self, rows: Any, horizon: int, paths: int) -> np.ndarray:
        return np.array([one["values"] for one in super().simulate_from(rows, [horizon] * len(rows), 0, paths)])

    def _by_day(self, start: Start, horizon: int, size: int, rng: np.random.Generator) -> Arrays:
        days = start.history.days_ahead(horizon)
        return self.model.steps_ahead(start, days, self._given(start, days).to_numpy()[None], size, rng, _MOST_VARIANCE)

    def _by_week(self, start: Start, horizon: int, size: int, rng: np.random.Generator) -> Arrays:
        """The weeks whose hydro figure is not out yet have begun, so their known days count as they were."""
        history, days = start.history, start.history.days_ahead(horizon)
        later = history.days_ahead(horizon + DELAY + 6)
        wednesdays = later[self.model.is_step(history, later)]
        mondays = wednesdays - (DELAY + 6) * DAY
        calendar = pd.date_range(mondays[0], periods=7 * len(mondays), unit="ns")
        past, scale = history.values[["temperature", "price"]], float(self.constants["scale"])

        daily = np.tile(past.reindex(calendar).to_numpy(), (size, 1, 1))
        supplied = self.what_if.reindex(index=calendar, columns=["temperature"])["temperature"].to_numpy(float)
        first = calendar.get_loc(days[0])
        rest = rest_of_week(past.assign(price=np.arcsinh(past["price"] / scale)), supplied[first:], size, rng)
        rest[..., 1] = scale * np.sinh(rest[..., 1])
        daily[:, first : first + rest.shape[1]] = rest
        daily[..., 0] = np.where(np.isnan(supplied), daily[..., 0], supplied)
        touched = np.isfinite(supplied).reshape(-1, 7).any(axis=1).repeat(7)
        if len(free := np.flatnonzero(touched & np.isnan(daily[0, :, 0]) & (calendar > history.last))):
            plain = replace(self, what_if=pd.DataFrame())._by_week(start, free[-1] - first + 1, size, rng)
            daily[:, free, 0] = plain["values"][:, free - first, 0]

        # A past week with a few days missing is the mean of the others.
        weeks = np.ma.masked_invalid(daily.reshape(size, -1, 7, 2)).mean(axis=2).filled(np.nan)
        hydro = np.broadcast_to(self._given(start, wednesdays)["hydro"], weeks.shape[:2])
        steps = self.model.steps_ahead(start, wednesdays, np.insert(weeks, 1, hydro, axis=2), size, rng, _MOST_VARIANCE)
        values = steps.pop("values")
        daily = np.where(np.isnan(daily), spread_over_days(values[..., ::2], mondays, past, scale, rng), daily)
        published = np.column_stack([np.full(size, history.values["hydro"].iloc[-1]), values[..., 1]])
        values = np.insert(
            daily[:, first : first + horizon], 1, published[:, wednesdays.searchsorted(days, "right")], 2
        )
        return {"values": values, **{name: x[:, mondays.searchsorted(days, "right") - 1] for name, x in steps.items()}}

    def _given(self, start: Start, days: pd.DatetimeIndex) -> pd.DataFrame:
        """The supplied values of these steps. Hydro cannot jump, so its anomaly runs straight between its dates."""
        history = start.history
        given = self.what_if.reindex(index=days, columns=history.names).astype(float)
        if "hydro" not in self.what_if:
            return given
        supplied = self.what_if["hydro"].dropna().shift(history.weekly * DELAY, freq="D")
        points = pd.concat([self.model.steps(history)["hydro"].dropna().tail(1), supplied])
        usual, ahead = (self.model.seasonal_means(history, x, self.constants)[:, 1] for x in (points.index, days))
        return given.assign(hydro=ahead + np.interp(days.asi8, points.index.asi8, points - usual, right=np.nan))

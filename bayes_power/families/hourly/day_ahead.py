"""The default for intraday prices: tomorrow, from what is known before the auction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.days import SUNDAY, is_year_end
from bayes_power.calendars.markets import DAY
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import on_the_clock
from bayes_power.engine.scan import Named, Values
from bayes_power.families.hourly.base import HourlyModel, link_between
from bayes_power.families.hourly.features import Known
from bayes_power.families.hourly.tracker import SHIFTS, SKEWS, SPREADS, Guess, State, track
from bayes_power.inference.model import Arrays, Filtered, Start
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import day_numbers
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.threads import one_blas_thread

_WARM_UP = 21  # days that only start the regressions
_BLOCK = 500  # paths at a time, which bounds the memory of their regressors


@dataclass(frozen=True, kw_only=True)
class DayAhead(HourlyModel):
    """P[t, h] = centre + shifts·a + s (sinh((z + skews·c) / δ) + skews·b),  s = unit exp(spreads·d),  z ~ N(0, 1)

    That is Johnson's SU law. Its centre comes from three regressions of asinh prices on past prices, the
    calendar, the drivers and a merit order that is learnt from them: one shared by all hours, a correction of it
    for each hour, and one for each hour alone. They are online regressions in NumPy, outside the PyMC model, and
    follow every new day without a refit. NUTS samples a, b, c, d and δ on the last `window` days, all of whose
    centres were forecasts from earlier days. A fit's summary names each term.
    """

    kind = "day-ahead"
    usual_horizon = checked_horizon = 1
    longest_horizon = 14
    window: int = 365
    years: int = 4

    def __post_init__(self) -> None:
        require(self.window >= self.least_days, f"window must be at least {self.least_days} days, got {self.window}.")
        require(1 <= self.years <= 20, f"years must be 1 to 20, got {self.years}.")
        super().__post_init__()

    @property
    def least_days(self) -> int:
        return 28

    def parameters(self) -> list[Parameter]:
        return [
            Parameter("shift", "Normal(0, 0.2)", "Weight of this term in the location (a)", dims=("shift_term",)),
            Parameter("spread", "Normal(0, 0.5)", "Weight in the log of the scale (d)", dims=("spread_term",)),
            Parameter("skew", "Normal(0, 0.2)", "Weight in the skew (c)", dims=("skew_term",)),
            Parameter("offset", "Normal(0, 0.2)", "Weight in the location, in scales (b)", dims=("skew_term",)),
            Parameter("tails", "LogNormal(0.5, 0.25)", "Lightness of the tails (δ)"),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {
            "shift_term": list(SHIFTS),
            "spread_term": list(SPREADS),
            "skew_term": list(SKEWS),
        }

    def scored(self, data: Dataset) -> np.ndarray:
        """The last `window` days that can be scored."""
        possible = super().scored(data) & (self.seen(data).cumsum() > _WARM_UP)
        return possible & (possible[::-1].cumsum()[::-1] <= self.window)

    def prepare(self, data: Dataset) -> Arrays:
        seen, scored = data.days[self.seen(data)], self.scored(data)
        wanted = min(
            pd.Timestamp(seen[-1].year - self.years, 1, 1), seen[max(seen.get_loc(data.days[scored][0]) - 365, 0)]
        )
        constants = {"first_day": day_numbers(seen[seen >= wanted][:1]).reshape(())}
        inputs = self.inputs(data, constants)
        return constants | {"link": link_between(((inputs["values"] - inputs["centre"]) / inputs["unit"])[scored])}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        known = self._known(data)
        first, guesses, _ = self._tracked(data, known, constants)
        inputs = super().inputs(data, constants) | {"exists": on_the_clock(data.days, data.market) * 1.0}
        for name, rows in zip(Guess._fields, zip(*guesses, strict=True), strict=True):
            inputs[name] = np.ones((len(data.days), *rows[0].shape))
            inputs[name][first : first + len(rows)] = rows
        return inputs

    def inputs_ahead(self, history: Dataset, horizon: int, constants: Arrays) -> Arrays:
        return {"values": np.ones((horizon, 24))}  # `simulate` reads the drivers from the history

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        rows = pt.nonzero(inputs["scored"])[0]
        # Only the scored days, with one row for each hour.
        names = ("values", "exists", *Guess._fields)
        v = Values(**parameters, **{name: _flat(inputs[name][rows]) for name in names})
        log_scale = pt.log(v.unit) + v.spreads @ v.spread
        w = (v.values - v.centre - v.shifts @ v.shift) * pt.exp(-log_scale) - v.skews @ v.offset
        root = pt.sqrt(1 + w**2)
        z = v.tails * pt.log(w + root) - v.skews @ v.skew
        terms = v.exists * (pt.log(v.tails / np.sqrt(2 * np.pi)) - log_scale - pt.log(root) - z**2 / 2)
        return Filtered(pt.zeros_like(inputs["scored"])[rows].set(terms.reshape((-1, 24)).sum(axis=1)), {}, {})

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        horizon, constants = len(inputs["values"]), {"first_day": start.parameters["first_day"][0]}
        data = start.history.extended(horizon)
        known = self._known(data)
        state = self._tracked(data, known, constants)[2][-1]
        ahead = [Known(*(x[t] for x in known)) for t in range(-horizon, 0)]
        noise = rng.standard_normal((size, horizon, 24)) @ start.parameters["link"][0].T
        draws = {
            p.name: np.broadcast_to(start.parameters[p.name].T, (*start.parameters[p.name].shape[1:], size)).T
            for p in self.parameters()
        }
        limits = np.broadcast_arrays(*self.bounds(start.history, data.days[-horizon:]), np.empty((horizon, 1)))[:2]
        blocks = np.array_split(np.arange(size), -(-size // _BLOCK) if horizon > 1 else 1)
        paths = [_paths(state, ahead, Values(**{k: x[i] for k, x in draws.items()}), noise[i], *limits) for i in blocks]
        return {"values": np.concatenate(paths)}

    def explain(self, constants: Arrays, unit: str) -> str:
        return (
            "These turn the online regressions' point forecast into a distribution. The regressions are not sampled. "
            "Hours count as independent here, so these intervals are somewhat too narrow."
        )

    def notes(self, data: Dataset) -> list[str]:
        ahead = join_names(name for name in data.driver_names if not self.drivers.get(name))
        leak = f"These count as forecasts known before the auction: {ahead}. Measured values would be hindsight."
        return [*super().notes(data), *([] if ahead == "(none)" else [leak])]

    def _known(self, data: Dataset) -> Known:
        days, table = data.days, data.driver_values(self.drivers)
        hourly = table.columns.str.contains("@") if table.shape[1] else np.zeros(0, bool)
        drivers = table.loc[:, hourly].to_numpy(float).reshape(len(days), hourly.sum() // 24, 24).transpose(0, 2, 1)
        holiday, after = (data.market.is_holiday(x) & (x.day_of_week != SUNDAY) for x in (days, days - DAY))
        day_off = data.market.is_day_off(days)
        year_end = is_year_end(days) & ~day_off
        calendar = np.column_stack([*(days.day_of_week == n for n in (0, 4, 5, 6)), holiday, after, year_end, day_off])
        return Known(drivers, table.loc[:, ~hourly].to_numpy(float), calendar * 1.0)

    @one_blas_thread()
    def _tracked(self, data: Dataset, known: Known, constants: Arrays) -> tuple[int, list[Guess], list[State]]:
        first = int(constants["first_day"] - day_numbers(data.days[:1])[0])
        rows = slice(first, data.days.get_loc(data.origin) + 1)
        return first, *track(data.values.to_numpy()[rows], Known(*(x[rows] for x in known)))


def _flat(by_hour: Any) -> Any:
    return by_hour.reshape((-1, *by_hour.type.shape[2:]))


def _paths(
    state: State, ahead: list[Known], v: Values, noise: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Beyond tomorrow, each path feeds its own prices to the regressions, whose coefficients stay as they are."""
    prices = np.empty(noise.shape)
    for t, known in enumerate(ahead):
        guess, day, _ = state.guess(known)
        terms = zip((*guess[2:], guess.skews), (v.shift, v.spread, v.skew, v.offset), strict=True)
        shift, spread, skew, offset = ((x @ weights[..., None])[..., 0] for x, weights in terms)
        shock = np.sinh((noise[:, t] + skew) / v.tails[:, None]) + offset
        prices[:, t] = guess.centre + shift + guess.unit * np.exp(spread) * shock
        if t + 1 < len(ahead):
            state = state.after(prices[:, t].clip(low[t], high[t]), known, guess, day)
    return prices

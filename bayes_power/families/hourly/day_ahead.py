"""The default for intraday prices: tomorrow, from what is known before the auction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.calendars.markets import DAY
from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.data.hours import on_the_clock
from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.hourly.base import HourlyModel, link_between
from bayes_power.families.hourly.bought import (
    check_days_ahead,
    forecast_names,
    forecasts_in,
    notes_on_forecasts,
    without_forecasts,
)
from bayes_power.families.hourly.guesses import Guess, term_names
from bayes_power.families.hourly.learning import Learning, Plateau
from bayes_power.families.hourly.memory import Known, calendar_of
from bayes_power.families.hourly.quarters import QuarterHours
from bayes_power.families.hourly.tracker import State, track
from bayes_power.modelling.contract import Arrays, Filtered, Start
from bayes_power.modelling.filtering import take
from bayes_power.modelling.one_step import Mixture, OneStep, Scale
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.scored import latest
from bayes_power.modelling.seasons import day_numbers
from bayes_power.modelling.traits import Needs
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.settings import from_settings
from bayes_power.support.threads import one_blas_thread

_LEAST_DAYS = 28
_WARM_UP = 21  # days that only start the regressions
_BLOCK = 500  # paths at a time, which bounds the memory of their regressors


@dataclass(frozen=True, kw_only=True)
class DayAhead(HourlyModel):
    """g(P[t, h]) = centre + shifts·a + s (sinh((z + skews·c) / δ) + skews·b),  s = unit exp(spreads·d),  z ~ N(0, 1)

    That is Johnson's SU distribution, on a scale g that is stretched where bids pile up near a price of zero.
    Its centre comes from three regressions of asinh prices on past prices, the
    calendar, the drivers and a merit order that is learnt from them: one shared by all hours, a correction of it
    for each hour, and one for each hour alone. They are online regressions in NumPy, outside the PyMC model, and
    follow every new day without a refit. NUTS samples a, b, c, d and δ on the last `window` days, all of whose
    centres were forecasts from earlier days. A fit's summary names each term. One of the spreads is how uncertain
    the shared regression is about that hour. With `blend`, each driver forecast_NAME is a forecast of the price, and
    its gap to the centre is one of the shifts. With `quarter_hours`, a regression gives each quarter's gap to its hour.
    """

    kind = "day-ahead"
    traits = replace(HourlyModel.traits, usual_horizon=1, checked_horizon=7, longest_horizon=14)

    window: int = 365
    years: int = 4
    blend: bool = False
    quarter_hours: bool = False
    learning: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require(self.window >= _LEAST_DAYS, f"window must be at least {_LEAST_DAYS} days, got {self.window}.")
        require(1 <= self.years <= 20, f"years must be 1 to 20, got {self.years}.")
        _ = self._learning
        super().__post_init__()

    @property
    def _learning(self) -> Learning:
        return from_settings(Learning, self.learning, "learning")

    @property
    def needs(self) -> Needs:
        return replace(super().needs, least_days=_LEAST_DAYS)

    def parameters(self) -> list[Parameter]:
        return [
            Parameter("shift", "Normal(0, 0.2)", "Coefficient in the location (a)", dims=("shift_term",)),
            Parameter("spread", "Normal(0, 0.5)", "Coefficient in the log of the scale (d)", dims=("spread_term",)),
            Parameter("skew", "Normal(0, 0.2)", "Coefficient in the skew (c)", dims=("skew_term",)),
            Parameter("offset", "Normal(0, 0.2)", "Coefficient in the location, in scales (b)", dims=("skew_term",)),
            Parameter("tails", "LogNormal(0.5, 0.25)", "Lightness of the tails (δ)"),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | term_names(self._learning, self._forecasts(data))

    def _forecasts(self, data: Dataset) -> list[str]:
        return forecast_names(data, self.drivers) if self.blend else []

    def _taught(self, data: Dataset) -> np.ndarray:
        """The days from which the regressions learn. They need no forecast that is bought."""
        return self.seen(without_forecasts(data, self._forecasts(data)))

    def scored(self, data: Dataset) -> np.ndarray:
        """The last `window` days that can be scored."""
        is_warmed_up = self._taught(data).cumsum() > _WARM_UP
        return latest(super().scored(data) & is_warmed_up, self.window)

    def prepare(self, data: Dataset) -> Arrays:
        constants = self._start(data)
        inputs = self.inputs(data, constants)
        residuals = (inputs["stretched"] - inputs["centre"]) / inputs["unit"]
        return constants | {"link": link_between(residuals[self.scored(data)])}

    def _start(self, data: Dataset) -> Arrays:
        first = self._first_day(data)
        width = Plateau.width_for(data.values.loc[first:].to_numpy())
        return {"first_day": day_numbers(pd.DatetimeIndex([first])).reshape(()), "plateau_width": np.asarray(width)}

    def _plateau(self, constants: Mapping[str, Any]) -> Plateau:
        """A fit from before the stretch has no width, and needs none."""
        return Plateau(self._learning.plateau_stretch, float(np.ravel(constants.get("plateau_width", 1))[0]))

    def point_forecasts(self, data: Dataset, first: pd.Timestamp) -> np.ndarray:
        """(day, hour): the centre of each day from `first` on, as it was forecast the day before. It needs no fit."""
        data = without_forecasts(data, self._forecasts(data))
        constants = self._start(data.between(None, first - DAY))
        return self._plateau(constants).prices(self.inputs(data, constants)["centre"][data.days >= first])

    def _first_day(self, data: Dataset) -> pd.Timestamp:
        """Where the regressions start: on New Year `years` ago, and at least a year before the first scored day."""
        seen = data.days[self._taught(data)]
        new_year = pd.Timestamp(seen[-1].year - self.years, 1, 1)
        first_scored = seen.get_loc(data.days[self.scored(data)][0])
        a_year_before = seen[max(first_scored - 365, 0)]
        return seen[seen >= min(new_year, a_year_before)][0]

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        """With each field of the regressions' forecast for the day. Days that have none hold 1."""
        plateau = self._plateau(constants)
        first, guesses, _ = self._tracked(data, self._known(data, plateau), constants)
        inputs = super().inputs(data, constants) | {"exists": on_the_clock(data.days, data.market) * 1.0}
        inputs["stretched"] = plateau.stretched(inputs["values"])
        inputs["log_slope"] = np.log(plateau.slope(inputs["values"]))
        for name in Guess._fields:
            rows = [getattr(guess, name) for guess in guesses]
            inputs[name] = np.ones((len(data.days), *rows[0].shape))
            inputs[name][first : first + len(rows)] = rows
        return inputs

    def inputs_ahead(self, history: Dataset, horizon: int, constants: Arrays) -> Arrays:
        return {"values": np.ones((horizon, 24))}  # `simulate` reads the drivers from the history

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        rows = pt.nonzero(inputs["scored"])[0]
        # Only the scored days, with one row for each hour.
        names = ("stretched", "log_slope", "exists", *Guess._fields)
        v = Values(**parameters, **{name: _flat(inputs[name][rows]) for name in names})
        log_scale = pt.log(v.unit) + v.spreads @ v.spread
        w = (v.stretched - v.centre - v.shifts @ v.shift) * pt.exp(-log_scale) - v.skews @ v.offset
        root = pt.sqrt(1 + w**2)
        z = v.tails * pt.log(w + root) - v.skews @ v.skew
        terms = v.exists * (pt.log(v.tails / np.sqrt(2 * np.pi)) - log_scale - pt.log(root) - z**2 / 2 + v.log_slope)
        by_day = terms.reshape((-1, 24)).sum(axis=1)
        log_density = pt.zeros_like(inputs["scored"])[rows].set(by_day)
        return Filtered(log_density, state={}, signals={}, one_step={})  # the inputs hold all that is needed

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        """Johnson's SU distribution is a normal one on its own scale."""
        width = v.unit * np.exp(v.spreads @ v.spread)
        location = v.centre + v.shifts @ v.shift + width * (v.skews @ v.offset)
        plateau = self._plateau(vars(v))

        def log_slope(prices: np.ndarray) -> np.ndarray:
            return np.log(v.tails * plateau.slope(prices) / np.hypot(width, plateau.stretched(prices) - location))

        scale = Scale(
            forward=lambda prices: v.tails * np.arcsinh((plateau.stretched(prices) - location) / width),
            backward=lambda z: plateau.prices(location + width * np.sinh(z / v.tails)),
            log_slope=log_slope,
        )
        return Mixture((v.skews @ v.skew)[..., None], np.ones(1), scale=scale)

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        horizon = len(inputs["values"])
        data = start.history.extended(horizon)
        plateau = self._plateau(start.parameters)
        known = self._known(data, plateau)
        constants = {"first_day": start.parameters["first_day"][0], "plateau_width": plateau.width}
        _, guesses, states = self._tracked(data, known, constants)
        ahead = [Known(*(x[day] for x in known)) for day in range(-horizon, 0)]
        if names := self._forecasts(data):
            past = [guess.centre for guess in guesses[_WARM_UP:][-self.window :]]
            ours = plateau.prices(np.array([*past, *_centres(states[-1], ahead)]))
            for name, theirs in zip(names, np.moveaxis(forecasts_in(data, names)[-len(ours) :], 2, 0), strict=True):
                check_days_ahead(name, data.days[-horizon:], theirs, ours)
        noise = rng.standard_normal((size, horizon, 24)) @ start.parameters["link"][0].T
        draws = {
            parameter.name: _for_each_path(start.parameters[parameter.name], size) for parameter in self.parameters()
        }
        limits = self.bounds(start.history, data.days[-horizon:])
        low, high = (np.broadcast_to(plateau.stretched(x), (horizon, 1)) for x in limits)

        # All paths share tomorrow's regressors, so only a longer horizon needs blocks.
        blocks = np.array_split(np.arange(size), ceil(size / _BLOCK) if horizon > 1 else 1)
        paths = [_paths(states[-1], ahead, Values(**take(draws, block)), noise[block], low, high) for block in blocks]
        return {"values": plateau.prices(np.concatenate(paths))}

    def split_of_hours(self, history: Dataset, horizon: int) -> QuarterHours | None:
        if not self.quarter_hours:
            return None
        return QuarterHours.learnt(history, self._known(history.extended(horizon), Plateau(0, 1)).drivers, horizon)

    def explain(self, constants: Arrays, unit: str) -> str:
        return (
            "These turn the online regressions' point forecast into a distribution. The regressions are not sampled. "
            "Hours count as independent here, so these intervals are somewhat too narrow."
        )

    def notes(self, data: Dataset) -> list[str]:
        notes = super().notes(data)
        known_ahead = [name for name in data.driver_names if not self.drivers.get(name)]
        if known_ahead:
            notes.append(
                f"These count as forecasts known before the auction: {join_names(known_ahead)}. "
                "Measured values would be hindsight."
            )
        return [*notes, *(notes_on_forecasts(data, self._forecasts(data)) if self.blend else [])]

    def _known(self, data: Dataset, plateau: Plateau) -> Known:
        names = self._forecasts(data)
        table = without_forecasts(data, names).driver_values(self.drivers)
        is_hourly = np.array([column != driver_name(column) for column in table], bool)
        by_driver_and_hour = table.loc[:, is_hourly].to_numpy(float).reshape(len(table), is_hourly.sum() // 24, 24)
        fuels = table.loc[:, ~is_hourly].to_numpy(float)
        forecasts = plateau.stretched(forecasts_in(data, names))
        return Known(by_driver_and_hour.transpose(0, 2, 1), fuels, calendar_of(data.days, data.market), forecasts)

    @one_blas_thread()
    def _tracked(self, data: Dataset, known: Known, constants: Arrays) -> tuple[int, list[Guess], list[State]]:
        """The row on which the regressions start, and from there their forecasts and their states."""
        first = int(constants["first_day"] - day_numbers(data.days[:1])[0])
        rows = slice(first, data.days.get_loc(data.origin) + 1)
        prices = self._plateau(constants).stretched(data.values.to_numpy()[rows])
        return first, *track(prices, Known(*(x[rows] for x in known)), self._learning)


def _for_each_path(draws: np.ndarray, size: int) -> np.ndarray:
    return np.broadcast_to(draws, (size, *draws.shape[1:]))


def _flat(by_hour: Tensor) -> Tensor:
    return by_hour.reshape((-1, *by_hour.type.shape[2:]))


def _centres(state: State, ahead: list[Known]) -> Iterator[np.ndarray]:
    """The regressions' forecast of each day ahead, with that of the day before in place of its prices."""
    for known in ahead:
        guess, day, _ = state.guess(known)
        yield guess.centre
        state = state.after(guess.centre, known, guess, day)


def _paths(
    state: State, ahead: list[Known], v: Values, noise: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Beyond tomorrow, each path feeds its own prices to the regressions, whose coefficients stay as they are."""
    prices = np.empty(noise.shape)
    for t, known in enumerate(ahead):
        guess, day, _ = state.guess(known)
        shift = _weighted(guess.shifts, v.shift)
        spread = _weighted(guess.spreads, v.spread)
        skew = _weighted(guess.skews, v.skew)
        shock = np.sinh((noise[:, t] + skew) / v.tails[:, None]) + _weighted(guess.skews, v.offset)
        prices[:, t] = guess.centre + shift + guess.unit * np.exp(spread) * shock
        if t + 1 < len(ahead):
            state = state.after(prices[:, t].clip(low[t], high[t]), known, guess, day)
    return prices


def _weighted(terms: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """(path, hour), from each hour's terms and each path's coefficients."""
    return (terms @ coefficients[..., None])[..., 0]

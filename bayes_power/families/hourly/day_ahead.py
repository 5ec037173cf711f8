"""The default model of intraday prices. It forecasts tomorrow from what is known before the auction."""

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
_WARM_UP = 21  # days that only start the regressions, and are not scored
_BLOCK = 500  # paths at a time, which bounds the memory of their regressors


@dataclass(frozen=True, kw_only=True)
class DayAhead(HourlyModel):
    """A point forecast from online regressions, with errors that follow Johnson's SU distribution:

        g(P[t, h]) = centre + shifts·a + s (sinh((z + skews·c) / δ) + skews·b),  s = unit exp(spreads·d),  z ~ N(0, 1)

    g stretches the price scale near zero, where bids pile up. `centre` is the point forecast, and `unit` is its typical
    recent error. `shifts`, `spreads` and `skews` are the regressors of the error's location, log scale and skewness. A
    fit's summary names each of them. One of the spreads is the pooled regression's own uncertainty about that hour.

    The point forecast combines three regressions of asinh prices: a pooled one for all hours, a correction to it for
    each hour, and a separate one for each hour. Their regressors are past prices, the calendar, the drivers, and a
    merit order that is estimated from the drivers. They run in NumPy, outside the PyMC model, and are updated with each
    new day without a refit. NUTS samples a, b, c, d and δ from the out-of-sample errors of the last `window` days.

    With `blend`, each driver named forecast_NAME is an external forecast of the price, and its difference from the
    centre is one of the shifts. With `quarter_hours`, another regression gives the difference between each quarter-hour
    and its hour.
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
        _ = self._learning  # checks its settings
        super().__post_init__()

    @property
    def _learning(self) -> Learning:
        return from_settings(Learning, self.learning, "learning")

    @property
    def needs(self) -> Needs:
        return replace(super().needs, least_days=_LEAST_DAYS)

    def parameters(self) -> list[Parameter]:
        return [
            Parameter("shift", "Normal(0, 0.2)", "Coefficient in the error's location (a)", dims=("shift_term",)),
            Parameter("spread", "Normal(0, 0.5)", "Coefficient in the error's log scale (d)", dims=("spread_term",)),
            Parameter("skew", "Normal(0, 0.2)", "Coefficient in the error's skewness (c)", dims=("skew_term",)),
            Parameter(
                "offset",
                "Normal(0, 0.2)",
                "Coefficient in the error's location, in units of the scale (b)",
                dims=("skew_term",),
            ),
            Parameter("tails", "LogNormal(0.5, 0.25)", "Tail parameter: a larger value gives lighter tails (δ)"),
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | term_names(self._learning, self._forecasts(data))

    def _forecasts(self, data: Dataset) -> list[str]:
        return forecast_names(data, self.drivers) if self.blend else []

    def _training_days(self, data: Dataset) -> np.ndarray:
        """The days from which the regressions learn. External price forecasts may be missing on them."""
        return self.seen(without_forecasts(data, self._forecasts(data)))

    def scored(self, data: Dataset) -> np.ndarray:
        """The last `window` days that can be scored."""
        is_warmed_up = self._training_days(data).cumsum() > _WARM_UP
        return latest(super().scored(data) & is_warmed_up, self.window)

    def prepare(self, data: Dataset) -> Arrays:
        constants = self._regression_constants(data)
        inputs = self.inputs(data, constants)
        residuals = (inputs["stretched"] - inputs["centre"]) / inputs["unit"]
        return constants | {"link": link_between(residuals[self.scored(data)])}

    def _regression_constants(self, data: Dataset) -> Arrays:
        first = self._first_day(data)
        width = Plateau.width_for(data.values.loc[first:].to_numpy())
        return {"first_day": day_numbers(pd.DatetimeIndex([first])).reshape(()), "plateau_width": np.asarray(width)}

    def _plateau(self, constants: Mapping[str, Any]) -> Plateau:
        """Older stored fits have no `plateau_width`. Their stretch is zero, so any width will do."""
        width = np.ravel(constants.get("plateau_width", 1))[0]
        return Plateau(self._learning.plateau_stretch, float(width))

    def point_forecasts(self, data: Dataset, first: pd.Timestamp) -> np.ndarray:
        """(day, hour): the centre of each day from `first` on, as it was forecast the day before. It needs no fit."""
        data = without_forecasts(data, self._forecasts(data))
        constants = self._regression_constants(data.between(None, first - DAY))
        return self._plateau(constants).prices(self.inputs(data, constants)["centre"][data.days >= first])

    def _first_day(self, data: Dataset) -> pd.Timestamp:
        """The regressions start on New Year `years` ago, or a year before the first scored day if that is earlier."""
        seen = data.days[self._training_days(data)]
        new_year = pd.Timestamp(seen[-1].year - self.years, 1, 1)
        first_scored = seen.get_loc(data.days[self.scored(data)][0])
        a_year_before = seen[max(first_scored - 365, 0)]
        return seen[seen >= min(new_year, a_year_before)][0]

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        """The usual inputs, and each field of each day's `Guess`. Days without a guess are filled with 1."""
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
        ahead = [known.on(day) for day in range(-horizon, 0)]
        self._check_external_forecasts(data, plateau, guesses, _centres(states[-1], ahead), horizon)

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

    def _check_external_forecasts(
        self, data: Dataset, plateau: Plateau, guesses: list[Guess], centres_ahead: Iterator[np.ndarray], horizon: int
    ) -> None:
        """Compare each with our own point forecasts, over the past window and the `horizon` days that end `data`."""
        names = self._forecasts(data)
        if not names:
            return
        past_centres = [guess.centre for guess in guesses[_WARM_UP:][-self.window :]]
        ours = plateau.prices(np.array([*past_centres, *centres_ahead]))
        theirs = forecasts_in(data, names)[-len(ours) :]
        for position, name in enumerate(names):
            check_days_ahead(name, data.days[-horizon:], theirs[..., position], ours)

    def split_of_hours(self, history: Dataset, horizon: int) -> QuarterHours | None:
        if not self.quarter_hours:
            return None
        drivers = self._known(history.extended(horizon), Plateau(stretch=0, width=1)).drivers
        return QuarterHours.learnt(history, drivers, horizon)

    def explain(self, constants: Arrays, unit: str) -> str:
        return (
            "These parameters describe the errors of the point forecast, whose online regressions are not sampled. "
            "The likelihood treats the hours as independent, so the parameters' intervals are somewhat too narrow."
        )

    def notes(self, data: Dataset) -> list[str]:
        notes = super().notes(data)
        known_ahead = [name for name in data.driver_names if not self.drivers.get(name)]
        if known_ahead:
            notes.append(
                f"These drivers are treated as forecasts known before the auction: {join_names(known_ahead)}. "
                "Measured values would give the model hindsight."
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
        """The row on which the regressions start, and their guess and state on each day from there on."""
        first = int(constants["first_day"] - day_numbers(data.days[:1])[0])
        rows = slice(first, data.days.get_loc(data.origin) + 1)
        prices = self._plateau(constants).stretched(data.values.to_numpy()[rows])
        return first, *track(prices, Known(*(x[rows] for x in known)), self._learning)


def _for_each_path(draws: np.ndarray, size: int) -> np.ndarray:
    return np.broadcast_to(draws, (size, *draws.shape[1:]))


def _flat(by_hour: Tensor) -> Tensor:
    return by_hour.reshape((-1, *by_hour.type.shape[2:]))


def _centres(state: State, ahead: list[Known]) -> Iterator[np.ndarray]:
    """The point forecast of each day ahead. Each day's forecast serves as the next day's lagged prices."""
    for known in ahead:
        guess, day, _ = state.guess(known)
        yield guess.centre
        state = state.after(guess.centre, known, guess, day)


def _paths(
    state: State, ahead: list[Known], v: Values, noise: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Simulate stretched prices. Beyond tomorrow, each path's own prices are the lags, and coefficients stay fixed."""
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

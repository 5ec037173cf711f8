"""The plan of a rolling study, and its unit of work: one fit and the forecasts until the next."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.calendars.periods import Period
from bayes_power.data.dataset import Dataset
from bayes_power.data.paths import weighted_mean
from bayes_power.data.timeline import format_times
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.forecast import Forecast, check_forecast
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.inference.scores import score_draws
from bayes_power.support.errors import ConvergenceError, InputError
from bayes_power.tasks.durations.result import DurationCurves, outcomes_of

PERIODS = {"month": "M", "quarter": "Q"}
SHARES = np.linspace(0, 1, 51)  # of the time: where a duration curve is kept

type Horizon = int | str  # days, or a key of PERIODS
type Plan = dict[pd.Timestamp, list[tuple[Horizon, Period]]]  # by origin, what to forecast


def make_plan(data: Dataset, start: pd.Timestamp, end: pd.Timestamp, horizons: Sequence[Horizon]) -> Plan:
    """Plan every target from `start` to `end` for which both the target and its origin have data."""
    known = set(data.days[data.complete])
    calendar = pd.date_range(start, end)
    priced = set(calendar[data.has_value_on(calendar)])
    plan: Plan = {}
    for horizon in horizons:
        if isinstance(horizon, int):
            cases = [(day - horizon * DAY, day, day) for day in pd.date_range(start, end)]
        else:
            spans = pd.period_range(start, end, freq=PERIODS[horizon])
            cases = [(span.start_time - DAY, span.start_time, span.end_time.normalize()) for span in spans]
        for origin, first, last in cases:
            targets = priced.intersection(pd.date_range(first, last))
            if start <= first and last <= end and targets and known.issuperset([origin, *targets]):
                plan.setdefault(origin, []).append((horizon, Period(str(first.date()), first, last)))
    return dict(sorted(plan.items()))


def between_refits(origins: Iterable[pd.Timestamp], every: int) -> list[list[pd.Timestamp]]:
    parts: list[list[pd.Timestamp]] = []
    for origin in origins:
        if not parts or (origin - parts[-1][0]).days >= every:
            parts.append([])
        parts[-1].append(origin)
    return parts


def refit_seed(seed: int, day: pd.Timestamp) -> int:
    """The seed of the fit on this day. It does not depend on the other fits of the backtest."""
    return int(np.random.SeedSequence([seed, day.toordinal()]).generate_state(1)[0])


@dataclass(frozen=True)
class BlockResult:
    """What a block found. It holds only plain values, so that a checkpoint can save it as JSON."""

    origin: str  # the last day of the fit's data
    ok: bool  # whether the fit passed its gate
    problem: str
    forecasts: dict[str, list[Any]]  # the columns of the scored forecasts; empty if there are none
    spans: list[dict[str, Any]] = field(default_factory=list)  # of a model of hours: scores of whole paths


@dataclass(frozen=True, eq=False)
class Block:
    """Fit on the data up to the plan's first origin, then filter on and forecast from each origin."""

    model: Model
    data: Dataset
    plan: Plan
    window: int | None
    seed: int
    sampling: Sampling
    paths: int
    span: int | None = None  # the horizon in days whose whole paths are scored: sorting them for each would be slow

    @property
    def training(self) -> Dataset:
        origin = min(self.plan)
        return self.data.between(origin - (self.window - 1) * DAY if self.window else None, origin).trimmed()

    def __call__(self) -> BlockResult:
        training = self.training
        fitted_on = str(training.last.date())
        seed = refit_seed(self.seed, training.last)
        try:
            fit = fit_model(self.model, training, seed, self.sampling)
        except (ConvergenceError, InputError) as error:
            return BlockResult(fitted_on, False, str(error), {})

        running = replace(fit, data=self.data.between(training.days[0], max(self.plan)))
        lengths = {
            origin: max((period.last - origin).days for _, period in targets) for origin, targets in self.plan.items()
        }
        origins = [origin for origin, length in lengths.items() if self._can_forecast(origin, length)]
        forecasts = running.forecasts_from(origins, [lengths[origin] for origin in origins], seed, self.paths)
        tables, spans = [], []
        for forecast in forecasts:
            if self.data.by_hour:
                outcomes = outcomes_of(forecast, self.data)
                tables.append(self._score_intervals(forecast, outcomes.to_numpy()))
                spans += self._score_spans(forecast, outcomes)
            else:
                tables.append(self._score_days(forecast))
        columns = pd.concat(tables).to_dict("list") if tables else {}
        return BlockResult(fitted_on, fit.diagnostics.ok, "; ".join(fit.diagnostics.faults), columns, spans)

    def _can_forecast(self, origin: pd.Timestamp, length: int) -> bool:
        with suppress(InputError):  # a driver is missing
            check_forecast(self.model, self.data.between(None, origin), length, self.paths)
            return True
        return False

    def _score_days(self, forecast: Forecast) -> pd.DataFrame:
        origin = forecast.history.last
        names = list(self.data.values.columns)
        paths = forecast.paths.values
        outcomes = self.data.values.loc[origin + DAY :].to_numpy()
        draws, actual, labels = [], [], []
        for horizon, period in self.plan[origin]:
            days = slice((period.first - origin).days - 1, (period.last - origin).days)
            weights = np.ones(1) if isinstance(horizon, int) else self.data.weights(period)
            draws.append(weighted_mean(paths[:, days], weights, axis=1))
            actual.append(weighted_mean(outcomes[days], weights, axis=0))
            labels += [(str(origin.date()), horizon, period.name, name) for name in names]
        table = pd.DataFrame(labels, columns=["origin", "horizon", "time", "series"])
        return table.assign(actual=np.hstack(actual), **_scores(np.hstack(draws), np.hstack(actual)))

    def _score_intervals(self, forecast: Forecast, outcomes: np.ndarray) -> pd.DataFrame:
        times = forecast.times
        tables = []
        origin = forecast.history.last
        for horizon, period in self.plan[origin]:
            inside = period.covers(times, self.data.market)
            draws = forecast.paths.values[:, inside, 0]
            actual = outcomes[inside]
            starts = times[inside]
            if isinstance(horizon, str):
                draws = draws.mean(axis=1, keepdims=True)
                actual = actual.mean(keepdims=True)
                starts = starts[:1]
            labels = {"origin": str(origin.date()), "horizon": horizon, "time": format_times(starts)}
            tables.append(
                pd.DataFrame(labels | {"series": self.data.names[0], "actual": actual, **_scores(draws, actual)})
            )
        return pd.concat(tables)

    def _score_spans(self, forecast: Forecast, outcomes: pd.Series) -> list[dict[str, Any]]:
        """The duration curves of each period, and of all the days up to the horizon `span`."""
        origin = forecast.history.last
        rows = []
        for horizon, period in self.plan[origin]:
            if isinstance(horizon, int) and horizon != self.span:
                continue
            whole = Period(period.name, origin + DAY, period.last)
            durations = DurationCurves.of(forecast, outcomes.where(whole.covers(forecast.times, self.data.market)))
            curves = durations.curves
            points = {name: np.interp(SHARES, curves.index, curves[name]).tolist() for name in ("actual", "mean")}
            rows.append({"origin": str(origin.date()), "horizon": horizon, **durations.scores.to_dict(), **points})
        return rows


def _scores(draws: np.ndarray, actual: np.ndarray) -> dict[str, np.ndarray]:
    varies = np.ptp(draws, axis=0) > 0  # or rounding would give a known value a tiny sd
    return score_draws(draws, actual) | {"sd": draws.std(axis=0, ddof=1) * varies}

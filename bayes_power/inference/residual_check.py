"""The tests of a fit's one-step residuals."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.calendars.markets import DAY, HOUR
from bayes_power.inference.residual_report import check_outputs, check_report, plot_residuals
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.statistics.distribution import calibration, normal_scores
from bayes_power.statistics.findings import Finding, Grade, findings
from bayes_power.statistics.residuals import residual_tests
from bayes_power.statistics.serial import correlogram
from bayes_power.support.errors import require
from bayes_power.support.lists import warning_lines
from bayes_power.support.threads import one_blas_thread
from bayes_power.support.wording import wrapped

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit

type Form = Literal["scores", "residuals"]

_STEPS = {"hour": HOUR, "day": DAY, "week": 7 * DAY}
_TESTED_LAGS = {"hour": 24, "day": 7, "week": 4, "trade date": 5}
_SHOWN_LAGS = {"hour": 48, "day": 28, "week": 13, "trade date": 20}
_MOST_LAGS = 400
_MOST_COLUMNS = 6  # of the printed table


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    """In-sample tests of a fit's one-step-ahead errors. `lags` is the number of lags in the autocorrelation tests.

    The verdict is based on normal scores, which are the standard normal quantiles of the PIT values. If the model is
    right, these are independent and normal. The standardised residuals of a model with regimes or heavy tails are not
    normal even then.
    """

    public = ("verdict", "tests", "correlogram", "plot", "lags", "fit")

    fit: "Fit"
    step: str  # the unit of a lag
    lags: int
    pit: pd.DataFrame  # a row for every step and NaN in gaps, with a column for each sequence that is tested
    residuals: pd.DataFrame

    @classmethod
    def of(cls, fit: "Fit", lags: int | None = None) -> "Check":
        step = _step_of(fit)
        lags = _TESTED_LAGS[step] if lags is None else lags
        is_valid = isinstance(lags, int | np.integer) and 1 <= lags <= _MOST_LAGS
        require(is_valid, f"lags must be a whole number from 1 to {_MOST_LAGS}, got {lags!r}.")

        table = fit.residuals()
        if fit.data.by_hour and step == "day":
            hours = pd.Index([f"{hour:02}:00" for hour in range(24)])
            table = table.assign(series=hours[table.index.hour]).set_axis(table.index.normalize())
        names = sorted(table["series"].unique()) if fit.data.by_hour else table["series"].unique()
        wide = table.replace([-np.inf, np.inf], np.nan).pivot(columns="series")
        if step in _STEPS:
            wide = wide.asfreq(_STEPS[step])
        else:  # deliveries come once a month, so they have no lags of a day
            names = [name for name in fit.data.names[:-1] if name in names]
        return cls(fit, step, int(lags), wide["pit"][names], wide["residual"][names])

    @property
    def is_by_hour(self) -> bool:
        """Whether each hour of the day is tested as a daily series of its own."""
        return self.fit.data.by_hour and self.step == "day"

    def errors(self, of: Form) -> pd.DataFrame:
        require(of in ("scores", "residuals"), f"of must be 'scores' or 'residuals', got {of!r}.")
        return self.pit.apply(normal_scores, raw=True) if of == "scores" else self.residuals

    def tests(self, of: Form = "scores") -> pd.DataFrame:
        """By series: moments, Jarque–Bera, Ljung–Box of the errors and their squares, ARCH, and the PIT's uniformity.

        Parameters
        ----------
        of
            "scores" for the normal scores, or "residuals" for the standardised residuals, which papers usually report.
        """
        return (self._score_tests if of == "scores" else self._tests_of(of)).copy()

    @cached_property
    def _score_tests(self) -> pd.DataFrame:
        of_pit = [calibration(pit.to_numpy()) for _, pit in self.pit.items()]
        return self._tests_of("scores").join(pd.DataFrame(of_pit, self.pit.columns))

    @one_blas_thread()  # many small regressions, which threads only slow down
    def _tests_of(self, of: Form) -> pd.DataFrame:
        rows = [residual_tests(errors.to_numpy(), self.lags) for _, errors in self.errors(of).items()]
        return pd.DataFrame(rows, self.pit.columns)

    @one_blas_thread()
    def correlogram(self, of: Form = "scores") -> pd.DataFrame:
        """By series and lag: the ACF and PACF of the errors and of their squares, with 95 % limits for white noise.

        Parameters
        ----------
        of
            "scores" or "residuals".
        """
        lags = max(self.lags, _SHOWN_LAGS[self.step])
        tables = {}
        for name, errors in self.errors(of).items():
            of_squares = correlogram(errors.to_numpy() ** 2, lags).add_prefix("squares_")
            tables[name] = correlogram(errors.to_numpy(), lags).join(of_squares)
        return pd.concat(tables, names=["series"])

    @cached_property
    def findings(self) -> list[Finding]:
        if not np.isfinite(self.fit.residuals()["pit"]).all():
            broken = "Some residuals are not numbers, so the tests would mislead."
            return [Finding("Residuals", Grade.FAULT, "it cannot score some of its own data", broken)]
        return findings(self._score_tests, self.step, self.lags)

    @property
    def answer(self) -> str:
        """The verdict in one sentence."""
        faults = [one.fault for one in self.findings if one.grade is Grade.FAULT]
        unclear = [one.topic.lower() for one in self.findings if one.grade is Grade.UNCLEAR]
        model = f"the {self.fit.model.name} model"
        if faults:
            count = "a fault" if len(faults) == 1 else f"{len(faults)} faults"
            return f"The residuals show {count} of {model}: {'; '.join(faults)}."
        if unclear:
            return f"The residuals show no clear fault of {model}, but are inconclusive on {', '.join(unclear)}."
        if any(one.grade is Grade.SLIGHT for one in self.findings):
            return f"The residuals show only slight departures from {model}."
        return f"The residuals show no fault of {model}."

    @property
    def verdict(self) -> str:
        """What the tests mean, in words: a line for each topic, with the size and p-value of any departure."""
        return "\n".join([*warning_lines(self.fit.diagnostics.warnings), self.answer, *(x.text for x in self.findings)])

    def plot(self, of: Form = "scores") -> Figure:
        """The ACF and PACF of the errors and of their squares, a QQ plot, and the histogram of the PIT.

        Parameters
        ----------
        of
            "scores" or "residuals".
        """
        return plot_residuals(self, of)

    def page(self) -> Report:
        return check_report(self)

    def outputs(self) -> Outputs:
        return check_outputs(self)

    def __repr__(self) -> str:
        words = [wrapped(line, 110, indent="  ") for line in self.verdict.splitlines()]
        table = self.tests().T.to_string(float_format="{:.4g}".format, max_cols=_MOST_COLUMNS)
        return "\n".join([*words, table])


def _step_of(fit: "Fit") -> str:
    """The shortest distance at which the model says that errors are independent.

    A model that forecasts a day's hours together, from earlier days, does not say so of the hours of one day.
    """
    if fit.data.by_hour and fit.model.traits.information == "the previous hour":
        return "hour"
    if fit.model.needs.quotes:
        return "trade date"
    return "week" if fit.data.weekly else "day"

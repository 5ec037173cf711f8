"""The descriptive statistics of some series."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_power.data.variable import SIMULATED_NOTE
from bayes_power.reporting.page import Report
from bayes_power.reporting.result import Outputs, Result
from bayes_power.statistics.distribution import moments
from bayes_power.statistics.serial import correlogram
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.threads import one_blas_thread
from bayes_power.support.wording import wrapped
from bayes_power.tasks.describe.plots import plot_overview
from bayes_power.tasks.describe.report import description_outputs, description_report
from bayes_power.tasks.describe.subject import Subject
from bayes_power.tasks.describe.words import headline

_COLUMNS = ["n", "mean", "median", "max", "min", "sd", "skewness", "kurtosis", "jarque_bera", "jarque_bera_p"]


@dataclass(frozen=True, eq=False, repr=False)
class Description(Result):
    """Descriptive statistics, in tables by series and form.

    The forms are `level`, `deseasonalised` and `change`. A price that stays above 0 also has the same forms of its
    `log`, and an intraday series has the form `hourly`. All forms but `hourly` use daily or weekly values.
    """

    public = ("answer", "statistics", "stationarity", "by", "correlogram", "correlations", "plot", "notes")

    subjects: Sequence[Subject]

    @property
    def answer(self) -> str:
        """The result in plain words."""
        return " ".join(headline(subject) for subject in self.subjects)

    def statistics(self) -> pd.DataFrame:
        """Moments, extremes, Jarque–Bera and the share of negative values. Normal values have a kurtosis of 3."""
        rows = {(one.name, form): _statistics(values) for one in self.subjects for form, values in one.forms.items()}
        return _table(rows, "form")

    def stationarity(self) -> pd.DataFrame:
        """The ADF and KPSS tests, with their interpretation. KPSS p-values are clipped to between 0.01 and 0.1."""
        rows = {
            (subject.name, form): tests._asdict() | {"meaning": tests.meaning}
            for subject in self.subjects
            for form, tests in subject.stationarity.items()
        }
        return _table(rows, "form")

    def by(self, group: Literal["hour", "weekday", "month", "year"]) -> pd.DataFrame:
        """The statistics of the levels in each group.

        Parameters
        ----------
        group
            "weekday", "month" or "year"; or "hour", by its local start, for the series that are intraday.
        """
        groups = ("hour", "weekday", "month", "year")
        require(group in groups, f"group must be one of {join_names(groups)}, got {group!r}.")
        labels = {"weekday": list(calendar.day_abbr), "month": list(calendar.month_abbr)}.get(group)
        rows = {}
        for subject in self.subjects:
            values = subject.hours if group == "hour" else subject.values
            if values is not None:
                known = values.dropna()
                for number, part in known.groupby(getattr(known.index, group.replace("weekday", "day_of_week"))):
                    rows[subject.name, labels[number] if labels else number] = _statistics(part)
        require(rows, "Only an intraday series has statistics by hour.")
        return _table(rows, group)

    @one_blas_thread()
    def correlogram(self, form: str = "level", lags: int = 28) -> pd.DataFrame:
        """By series and lag: the ACF and the PACF, with 95 % limits for white noise.

        Parameters
        ----------
        form
            One of those in `statistics`.
        lags
            The number of lags.
        """
        require(lags >= 1, f"lags must be 1 or more, got {lags}.")
        return pd.concat(
            {name: correlogram(values.to_numpy(), lags) for name, values in self._in_form(form).items()},
            names=["series"],
        )

    def correlations(self, form: str = "level") -> pd.DataFrame:
        """The correlations between the series, each pair over the times that both have.

        Parameters
        ----------
        form
            One of those in `statistics`.
        """
        return pd.concat(self._in_form(form), axis=1, sort=True).corr(min_periods=3)

    def _in_form(self, form: str) -> dict[str, pd.Series]:
        found = {subject.name: subject.forms[form] for subject in self.subjects if form in subject.forms}
        forms = dict.fromkeys(name for subject in self.subjects for name in subject.forms)
        require(found, f"form must be one of {join_names(forms, len(forms))}, got {form!r}.")
        return found

    def plot(self, series: str | None = None) -> Figure:
        """A series and its changes, its histogram and QQ plot, and its ACF and PACF.

        Parameters
        ----------
        series
            The name of the series. By default, the first.
        """
        subjects = {subject.name: subject for subject in self.subjects}
        require(series in (None, *subjects), f"series must be one of {join_names(subjects)}, got {series!r}.")
        return plot_overview(self.subjects[0] if series is None else subjects[series])

    @property
    def notes(self) -> list[str]:
        """Notes on the data, and on what was left out."""
        is_simulated = any(subject.variable.simulated for subject in self.subjects)
        simulated = [SIMULATED_NOTE] if is_simulated else []
        return list(dict.fromkeys([*simulated, *(note for subject in self.subjects for note in subject.notes)]))

    def page(self) -> Report:
        return description_report(self)

    def outputs(self) -> Outputs:
        return description_outputs(self)

    def __repr__(self) -> str:
        return f"{wrapped(self.answer, 110)}\n{self.statistics()[_COLUMNS[:-1]].round(2).to_string()}"


def _statistics(values: pd.Series) -> dict[str, float]:
    figures = moments(values.to_numpy())._asdict() | {"max": values.max(), "min": values.min()}
    known = values.dropna()
    figures["median"] = known.median() if len(known) else np.nan
    return {name: figures[name] for name in _COLUMNS} | {"negative": (known < 0).mean()}


def _table(rows: dict, second: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["series", second]))

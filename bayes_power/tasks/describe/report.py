"""The report and the files of a description."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Literal

import pandas as pd

from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.result import Outputs, Record
from bayes_power.reporting.tables import titled
from bayes_power.statistics.findings import with_p
from bayes_power.support.lists import join_names
from bayes_power.tasks.describe.plots import plot_overview, plot_seasons
from bayes_power.tasks.describe.words import remarks

if TYPE_CHECKING:
    from bayes_power.tasks.describe.result import Description

_MOMENTS = ["n", "mean", "median", "max", "min", "sd", "skewness", "kurtosis"]
_STATISTICS = (
    "A normal distribution has a skewness of 0 and a kurtosis of 3. The Jarque–Bera test checks both, but assumes "
    "independent values, so it overstates the evidence. Deseasonalised values are the residuals of a least-squares "
    "fit. It has two yearly harmonics if there are two years of data, and effects of weekdays and holidays except "
    "for temperature and hydro."
)
_STATIONARITY = (
    "A small ADF p-value is evidence against a random walk. A small KPSS p-value is evidence against a stable mean. "
    "Both tests use the 5 % level, and neither allows for a trend. KPSS also rejects too often if mean reversion is "
    "slow."
)
_SEASONS = "The boxes span the middle 50 % of the values, and the whiskers the middle 90 %."


def description_report(description: "Description") -> Report:
    subjects = description.subjects
    sections = [
        Section("Statistics", _STATISTICS, table=_statistics(description)),
        Section("Stationarity", _STATIONARITY, table=_stationarity(description)),
    ]
    if len(subjects) > 1:
        sections += _correlations(description)
    for subject in subjects:
        sections.append(Section(subject.name, " ".join(remarks(subject)), plot_overview(subject)))
        sections.append(Section(f"Seasons of {subject.name}", _SEASONS, plot_seasons(subject)))
    if "hour" in _groups(description):
        by_hour = description.by("hour").rename(lambda hour: f"{hour:02}:00", level="hour")
        sections.append(Section("By hour", table=titled(_labelled(by_hour[_MOMENTS].round(9)), "Start", n="Values")))
    if description.notes:
        sections.append(Section("Data", items=description.notes))
    return Report(f"Description of {join_names(one.name for one in subjects)}", description.answer, sections)


def description_outputs(description: "Description") -> Outputs:
    tables = {"statistics": description.statistics(), "stationarity": description.stationarity()}
    figures = {name: table.reset_index().to_dict("records") for name, table in tables.items()}
    tables |= {f"by_{group}": description.by(group) for group in _groups(description)}
    files = {f"{name}.csv": table.reset_index() for name, table in tables.items()}

    variables = [subject.variable for subject in description.subjects]
    checksums = {file: checksum for variable in variables for file, checksum in variable.checksums.items()}
    record = Record(checksums, {"market": asdict(variables[0].market)})
    units = {variable.name: variable.unit or None for variable in variables}
    shown = _statistics(description).iloc[:, :-1]
    return Outputs(shown, description.notes, files, {"units": units, **figures, "notes": description.notes}, record)


def _groups(description: "Description") -> list[Literal["hour", "weekday", "month", "year"]]:
    has_hours = any(subject.hours is not None for subject in description.subjects)
    return ["hour", "weekday", "month", "year"] if has_hours else ["weekday", "month", "year"]


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """With one label for each row, which names the series only if there are several."""
    is_single = table.index.get_level_values("series").nunique() == 1
    return table.set_axis([label.capitalize() if is_single else f"{name}, {label}" for name, label in table.index])


def _statistics(description: "Description") -> pd.DataFrame:
    table = description.statistics()
    shown = titled(_labelled(table[_MOMENTS].round(9)), n="Values")
    shown["Jarque–Bera"] = table["jarque_bera"].round(2).to_numpy()
    return shown


def _stationarity(description: "Description") -> pd.DataFrame:
    table = _labelled(description.stationarity())
    columns = {
        "ADF (p)": [with_p(row.adf, row.adf_p, 2) for row in table.itertuples()],
        "KPSS (p)": [_kpss(row.kpss, row.kpss_p) for row in table.itertuples()],
        "Meaning": "It " + table["meaning"].str.partition(", as with")[0],
    }
    return pd.DataFrame(columns, table.index)


def _kpss(statistic: float, p: float) -> str:
    if p <= 0.01 or p >= 0.1:
        return f"{statistic:.2f} ({'<0.01' if p <= 0.01 else '>0.1'})"
    return with_p(statistic, p, 2)


def _correlations(description: "Description") -> list[Section]:
    sections = [
        Section(
            "Correlations",
            "Correlations of the levels, on the days that both series have.",
            table=description.correlations(),
        )
    ]
    if all(subject.seasonal is not None for subject in description.subjects):
        text = "Correlations of the deseasonalised values. Shared seasonality alone would make two series correlate."
        sections.append(Section("", text, table=description.correlations("deseasonalised")))
    return sections

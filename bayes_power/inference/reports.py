"""The reports of `fit` and `forecast`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.calendars.periods import parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.inference.outputs import some_days
from bayes_power.inference.plots import plot_probabilities, plot_signals
from bayes_power.inference.sections import describe, model_sections, span, warnings_of
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.forecast import Forecast


def fit_report(fit: "Fit") -> Report:
    verdict = "passed" if fit.diagnostics.ok else "failed"
    answer = f"{fit.model.name} was fitted to {describe(fit.data)}."
    answer += f" It {verdict} the convergence gate." if fit.draws else " It has nothing to sample."
    if fit.draws and not fit.is_reweighted:
        answer += f" {fit.check().answer}"
    return Report(f"Fit of {fit.model.name}", answer, model_sections(fit, fit.notes), warnings_of(fit))


def fan_chart(title: str, forecast: "Forecast") -> Section:
    text = f"The bands hold 50, 90 and 98 % of {len(forecast.paths):,} paths from the {forecast.fit.model.name} model."
    return Section(title, text, forecast.plot())


def forecast_report(forecast: "Forecast") -> Report:
    fit = forecast.fit
    unit = forecast.history.unit_names
    sections = [fan_chart("Forecast", forecast)]
    if forecast.periods:
        table = titled(forecast.period_table(), "Period")
        text = f"In {unit}. Each path is averaged over the period. Days already observed enter at their actual values."
        sections.append(Section("Period averages", text, table=table))
    sections += fit.forecast_exhibits(forecast)
    hours = " Each row describes the mean price over that hour." if forecast.history.by_hour else ""
    text = f"In {unit}.{hours} quantiles.csv has the whole horizon."
    sections.append(Section("Selected times", text, table=some_days(forecast), decimals=2))
    if forecast.history.by_hour or forecast.thresholds:
        text = "For each time, the share of paths below zero or above a threshold. probabilities.csv has the figures."
        sections.append(Section("Negative and high prices", text, plot_probabilities(forecast, forecast.thresholds)))
    if forecast.banded_signals:
        text = "The median and the 90 % band over the paths. signals.csv has the figures."
        sections.append(Section("Variance and correlation ahead", text, plot_signals(forecast)))
    title = f"{fit.model.quantity.capitalize()} forecast, {span(forecast.days)}"
    sections += model_sections(fit, forecast.notes, forecast)
    return Report(title, forecast_answer(forecast), sections, [*warnings_of(fit), *forecast.path_warnings])


def forecast_answer(forecast: "Forecast") -> str:
    if forecast.history.is_mixed:
        lead = forecast.history.lead
        forecast = replace(forecast, history=forecast.history.only(lead), paths=forecast.paths.sel(series=[lead]))
    unit = forecast.history.unit

    def likely(row: pd.Series) -> str:
        return f"{row['mean']:,.1f} {unit}, with a 90 % chance of lying between {row.q05:,.1f} and {row.q95:,.1f}"

    day = forecast.days_with_values[0]
    first = replace(forecast, periods=(parse_period(str(day.date())),)).period_table().iloc[0]
    sentences = [f"The {subject(forecast.history)} on {long_date(day)} is expected to be {likely(first)}."]
    if forecast.history.by_hour:
        medians = forecast.quantiles().loc[str(day.date()), "q50"]
        sentences.append(
            f"The median is lowest at {medians.idxmin():%H:%M} ({medians.min():,.1f}) and highest at "
            f"{medians.idxmax():%H:%M} ({medians.max():,.1f})."
        )
    for period, row in forecast.period_table().head(3).iterrows():
        sentences.append(f"The average for {period} ({row.average_of}) is expected to be {likely(row)}.")
    return " ".join(sentences)


def subject(data: Dataset) -> str:
    if data.is_temperature:
        return f"temperature of {data.lead}"
    return "average price" if data.by_hour else f"daily {data.load} price"

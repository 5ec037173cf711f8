"""The reports of `fit` and `forecast`."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bayes_power.calendars.periods import parse_period
from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.inference.gate import LEAST_ESS, MOST_DIVERGENT, MOST_PARETO_K, Diagnostics
from bayes_power.inference.plots import plot_check, plot_fit, plot_probabilities, plot_signals
from bayes_power.reports.page import Report, Section, long_date

HEADINGS = {"mean": "Mean", "sd": "SD", "q05": "5 %", "q50": "Median", "q95": "95 %"}


def fit_report(fit: Fit) -> Report:
    verdict = "passed" if fit.diagnostics.ok else "failed"
    answer = f"{fit.model.name} was fitted to {describe(fit.data)}."
    answer += f" It {verdict} the convergence gate." if fit.draws else " It has nothing to sample."
    return Report(f"Fit of {fit.model.name}", answer, model_sections(fit, fit.notes), warnings_of(fit))


def forecast_report(forecast: Forecast, thresholds: Sequence[float] = ()) -> Report:
    fit, unit = forecast.fit, forecast.paths.attrs["unit"]
    text = f"The bands hold 50, 90 and 98 % of {len(forecast.paths):,} paths from {fit.model.name}."
    sections = [Section("Forecast", text, forecast.plot())]
    if forecast.periods:
        table = forecast.period_table().rename(columns=HEADINGS | {"average_of": "Average of"}).rename_axis("Period")
        text = f"In {unit}. Each path is averaged over the period. Days that are already known count as they were."
        sections.append(Section("Period averages", text, table=table))
    sections.append(Section("Selected times", f"In {unit}. quantiles.csv has them all.", table=some_days(forecast)))
    if forecast.history.by_hour or thresholds:
        text = "The share of paths in each interval. probabilities.csv has the figures."
        sections.append(Section("Negative and high prices", text, plot_probabilities(forecast, thresholds)))
    if len(forecast.signal_quantiles()):
        text = "The median and the 90 % band over the paths. signals.csv has the figures."
        sections.append(Section("Variance and correlation ahead", text, plot_signals(forecast)))
    title = f"{fit.model.quantity.capitalize()} forecast, {_span(forecast.days)}"
    sections += model_sections(fit, forecast.notes, forecast)
    return Report(title, forecast_answer(forecast), sections, warnings_of(fit))


def forecast_answer(forecast: Forecast) -> str:
    if forecast.history.units:
        lead = forecast.history.lead
        forecast = replace(forecast, history=forecast.history.only(lead), paths=forecast.paths.sel(series=[lead]))
    unit, name = forecast.history.unit, subject(forecast.history)

    def likely(row: pd.Series) -> str:
        return f"{row['mean']:,.1f} {unit}, with a 90 % chance of lying between {row.q05:,.1f} and {row.q95:,.1f}"

    day = long_date(forecast.days[0])
    first = replace(forecast, periods=(parse_period(str(forecast.days[0].date())),)).period_table().iloc[0]
    sentences = [f"The {name} on {day} is expected to be {likely(first)}."]
    if forecast.history.by_hour:
        medians = forecast.quantiles().loc[str(forecast.days[0].date()), "q50"]
        sentences.append(
            f"The median is lowest at {medians.idxmin():%H:%M} ({medians.min():,.1f}) and highest at "
            f"{medians.idxmax():%H:%M} ({medians.max():,.1f})."
        )
    for period, row in forecast.period_table().head(3).iterrows():
        sentences.append(f"The average for {period} ({row.average_of}) is expected to be {likely(row)}.")
    return " ".join(sentences)


def some_days(forecast: Forecast) -> pd.DataFrame:
    last = len(forecast.days)
    days = forecast.days[[day - 1 for day in sorted({1, 2, 3, 7, 14, 30, 90, 180, last}) if day <= last]]
    hourly = forecast.history.by_hour
    times = forecast.times[forecast.times.minute == 0][:24] if hourly else days
    table = forecast.quantiles().loc[times, ["series", "mean", "q05", "q50", "q95"]]
    table.index = table.index.strftime("%a %Y-%m-%d" + " %H:%M" * hourly).rename("Time" if hourly else "Day")
    table = table if table["series"].nunique() > 1 else table.drop(columns="series")
    return table.rename(columns=HEADINGS | {"series": "Series"})


def subject(data: Dataset) -> str:
    return f"temperature of {data.lead}" if data.is_temperature else f"daily {data.load} price"


def describe(data: Dataset) -> str:
    names, units = ", ".join(data.names), ", ".join(data.units.values()) or data.unit
    return f"{int(data.complete.sum()):,} days of {names} ({units}), {_span(data.days)}"


def warnings_of(fit: Fit) -> list[str]:
    failed = [] if fit.diagnostics.ok else [f"Do not rely on these numbers. {fit.diagnostics.message}"]
    return [
        *failed,
        *(["Simulated data: these figures are from no real market."] if fit.data.simulated else []),
    ]


def diagnostics_table(d: Diagnostics) -> pd.DataFrame:
    rows = {
        "Largest R-hat": [f"{d.r_hat_max:.3f}", f"at most {d.r_hat_limit}"],
        "Smallest effective sample size": [f"{d.ess_min:,.0f}", f"at least {LEAST_ESS}"],
        "Divergent draws": [f"{d.divergences} of {d.draws:,}", f"at most {100 * MOST_DIVERGENT} %"],
    }
    if d.pareto_k is not None:
        rows["Pareto k of the update"] = [
            f"{d.pareto_k:.2f}",
            f"at most {MOST_PARETO_K}",
        ]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Check"), ["Value", "Gate"])


def model_sections(fit: Fit, notes: list[str], forecast: Forecast | None = None) -> list[Section]:
    model = fit.model
    about = ". ".join(part for part in (f"{model.name}: {model.description or 'a custom model'}", model.source) if part)
    sections = [Section("What the model reads from the data", f"{about}.", plot_fit(fit, forecast))]
    sections += [Section(*exhibit) for exhibit in fit.exhibits()]
    if fit.draws:
        names = HEADINGS | {
            "unit": "Unit",
            "in_data_units": f"About, in {fit.data.unit}",
            "meaning": "Meaning",
        }
        table = fit.summary().replace("", None).dropna(axis=1, how="all").rename(columns=names).rename_axis("Parameter")
        check = (
            "Left and middle: quantiles of the data against those of whole histories simulated from the fit, with "
            "a 90 % band. A good model follows the line. Right: where days fell in their own one-day forecast. A "
            "good model is flat. This is in sample; the backtest command gives the test out of sample."
        )
        if fit.data.by_hour:
            table = table if len(fit.parts) == 1 else table.filter(regex=r"\[18\b", axis=0)
            check = (
                "Where 60 past days fell in their own one-day forecast, and how often each hour was inside its 50 and "
                "90 % interval. This is in sample; the backtest command gives the test out of sample."
            )
        verdict = "The sampler passed the convergence gate." if fit.diagnostics.ok else fit.diagnostics.message
        # An update keeps the draws, so their predictive check is in the first fit's report.
        sections += [
            Section("Parameters", model.explain(fit.constants, fit.data.unit), table=table),
            *([Section("Predictive check", check, plot_check(fit))] if fit.diagnostics.pareto_k is None else []),
            Section("Diagnostics", verdict, table=diagnostics_table(fit.diagnostics)),
        ]
    return [*sections, Section("Data", f"{describe(fit.data)}. Market {fit.data.market.code}.", items=notes)]


def _span(days: pd.DatetimeIndex) -> str:
    return long_date(days[0]) if len(days) == 1 else f"{long_date(days[0])} to {long_date(days[-1])}"

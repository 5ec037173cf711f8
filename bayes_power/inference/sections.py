"""The sections that describe a fit and its data, in every report."""

from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.data.dataset import Dataset
from bayes_power.inference.gate import LEAST_ESS, MOST_DIVERGENT, MOST_PARETO_K, Diagnostics
from bayes_power.inference.plots import plot_check, plot_fit
from bayes_power.inference.residual_report import check_section
from bayes_power.reporting.page import Section, long_date
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.forecast import Forecast

_PREDICTIVE_CHECK = (
    "Quantiles of the data against those of histories simulated from the fit, three months at a time, with a 90 % "
    "band. For a good model the points follow the line. This check looks more than one step ahead, but it too is in "
    "sample."
)


def describe(data: Dataset) -> str:
    names, units = ", ".join(data.names), data.unit_names
    return f"{int(data.complete.sum()):,} days of {names} ({units}), {span(data.days)}"


def warnings_of(fit: "Fit") -> list[str]:
    return [
        *fit.diagnostics.warnings,
        *(["Simulated data: these figures are from no real market."] if fit.data.simulated else []),
    ]


def diagnostics_table(d: Diagnostics) -> pd.DataFrame:
    rows = {
        "Largest R-hat": [f"{d.r_hat_max:.3f}", f"at most {d.r_hat_limit}"],
        "Smallest effective sample size": [f"{d.ess_min:,.0f}", f"at least {LEAST_ESS}"],
        "Divergent draws": [f"{d.divergences} of {d.draws:,}", f"at most {100 * MOST_DIVERGENT} %"],
    }
    if d.pareto_k is not None:
        rows["Pareto k of the update"] = [f"{d.pareto_k:.2f}", f"at most {MOST_PARETO_K}"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Check"), ["Value", "Gate"])


def model_sections(fit: "Fit", notes: list[str], forecast: "Forecast | None" = None) -> list[Section]:
    model = fit.model
    about = f"{model.name}: {model.description or 'a custom model'}."
    if model.source:
        about += f" {model.source}."
    sections = [Section("What the model reads from the data", about, plot_fit(fit, forecast))]
    sections += fit.exhibits()
    if fit.draws:
        sections += _posterior_sections(fit)
    return [*sections, Section("Data", f"{describe(fit.data)}. Market {fit.data.market.code}.", items=notes)]


def residual_sections(fit: "Fit") -> list[Section]:
    """An update has none, so that it stays quick. It keeps the draws, whose checks are in the first fit's report."""
    return [check_section(fit.check())] if fit.draws and not fit.is_reweighted else []


def _posterior_sections(fit: "Fit") -> list[Section]:
    sections = [parameter_section(fit), *residual_sections(fit)]
    if not fit.data.by_hour and not fit.is_reweighted:
        sections.append(Section("Predictive check", _PREDICTIVE_CHECK, plot_check(fit)))
    return [*sections, diagnostics_section(fit)]


def parameter_section(fit: "Fit") -> Section:
    filled_columns = fit.brief_summary().replace("", None).dropna(axis=1, how="all")
    parameters = titled(filled_columns, "Parameter", in_data_units=f"About, in {fit.data.unit}")
    return Section("Parameters", fit.model.explain(fit.constants, fit.data.unit), table=parameters)


def diagnostics_section(fit: "Fit") -> Section:
    verdict = "The sampler passed the convergence gate." if fit.diagnostics.ok else fit.diagnostics.message
    return Section("Diagnostics", verdict, table=diagnostics_table(fit.diagnostics))


def span(days: pd.DatetimeIndex) -> str:
    return long_date(days[0]) if len(days) == 1 else f"{long_date(days[0])} to {long_date(days[-1])}"

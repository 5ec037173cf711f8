"""The reports and files of a fit of `futures`, and of its forecast."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.inference.outputs import fit_outputs
from bayes_power.inference.sections import (
    diagnostics_section,
    parameter_section,
    residual_sections,
    span,
    warnings_of,
)
from bayes_power.inference.storage import save_draws
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.result import Content, Outputs
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.families.futures.fits import FuturesFit
    from bayes_power.families.futures.forecast import FuturesForecast

_VOLATILITY = (
    "The annualised standard deviation of the next trading day's log return. Returns tend to be positively "
    "autocorrelated, so the risk over months is larger than this figure alone implies."
)
_CORRELATIONS = "The correlations between the returns of rolling contracts on the next trading day."
_PREMIUM = (
    "The quote at each month's end minus the contract's delivery average, in % of that quote. A positive figure "
    "means that sellers earned a premium. The 90 % confidence interval for the mean allows for overlapping "
    "contracts. The figure in logs is positive even with no premium, by half the variance. Forecasts take the quote "
    "as the mean, so they include no premium."
)
_NO_PREMIUM = "The premium cannot be measured. That needs spot prices and quotes over several deliveries of a contract."
_PREMIUM_HEADINGS = {"n": "Month ends", "premium": "Premium, %", "in_logs": "In logs, %"}


def fit_report(fit: "FuturesFit") -> Report:
    today = fit.volatility().iloc[-1]
    answer = (
        f"{_basis(fit)} The volatility is now {today['M+1']:.0f} % a year for the next month, and "
        f"{today['Y+1']:.0f} % for the next year."
    )
    return Report(f"Fit of {fit.model.name}", answer, _fit_sections(fit, fit.notes), warnings_of(fit))


def _basis(fit: "FuturesFit") -> str:
    if not fit.has_returns:
        return "There is no history of quotes, so priors from German futures of 2002 to 2009 stand in for the risk."
    verdict = "passed" if fit.diagnostics.ok else "failed"
    returns = f"the returns of {int(fit.is_scored.sum()):,} trade dates, {span(fit.data.days)}"
    return f"{fit.model.name} was fitted to {returns}, and {verdict} the convergence gate."


def _fit_sections(fit: "FuturesFit", notes: list[str]) -> list[Section]:
    today, premium = fit.volatility().iloc[-1], fit.risk_premium()
    correlations = fit.correlations().rename_axis("Contract")
    correlations.insert(0, "Volatility, % a year", today)
    if premium.empty:
        premium_section = Section("Realised risk premium", _NO_PREMIUM)
    else:
        table = titled(premium, "Contract", **_PREMIUM_HEADINGS)
        premium_section = Section("Realised risk premium", _PREMIUM, table=table)
    sections = [
        Section("Volatility", _VOLATILITY, fit.plot()),
        Section("Correlations", _CORRELATIONS, table=correlations, decimals=2),
        premium_section,
        parameter_section(fit),
    ]
    if fit.has_returns:
        sections += [*residual_sections(fit), diagnostics_section(fit)]
    return [*sections, Section("Data", f"Quotes in {fit.data.unit}. Market {fit.data.market.code}.", items=notes)]


def forecast_report(forecast: "FuturesForecast") -> Report:
    fit, unit = forecast.fit, forecast.fit.data.unit
    deliveries = (
        f"The distribution of the average spot price over each contract's delivery, in {unit}, from "
        f"{len(forecast.paths):,} paths. Its mean is the quote. Prices can rise further than they can fall, so the "
        "median lies below the quote."
    )
    risk = (
        f"The loss on one MWh that is exceeded with a probability of 1 %, in {unit}. A buyer is long, and a seller is "
        "short. Days are trading days. risk.csv also has the 95 % level and the expected shortfall."
    )
    sections = [
        Section("Delivery averages", deliveries, forecast.plot(), titled(forecast.period_table(), "Contract")),
        Section("Value at risk, 99 %", risk, table=_risk_table(forecast)),
        *_fit_sections(fit, forecast.notes),
    ]
    return Report(f"Risk of futures on {long_date(fit.data.last)}", _answer(forecast), sections, warnings_of(fit))


def _risk_table(forecast: "FuturesForecast") -> pd.DataFrame:
    losses = forecast.risk()["var_99"].unstack(["days", "side"], sort=False)
    headings = [f"{_holding(days).capitalize()}, {side}" for days, side in losses.columns]
    return losses.set_axis(headings, axis=1).rename_axis("Contract")


def _holding(days: str) -> str:
    return f"{days} day{'' if days == '1' else 's'}" if days.isdigit() else days


def _answer(forecast: "FuturesForecast") -> str:
    table, unit, contracts = forecast.period_table(), forecast.fit.data.unit, forecast.request.contracts
    nearest_by_length = {one.length: name for name, one in reversed(contracts.items())}
    names = forecast.request.periods[:3] or [nearest_by_length[length] for length in sorted(nearest_by_length)]
    sentences = [
        f"{name} is at {row['mean']:,.1f} {unit}, and has a 90 % chance of delivering between {row.q05:,.1f} and "
        f"{row.q95:,.1f}."
        for name, row in table.loc[list(names)].iterrows()
    ]
    return " ".join(sentences if forecast.fit.has_returns else [*sentences, _basis(forecast.fit)])


def forecast_outputs(forecast: "FuturesForecast") -> Outputs:
    fit, periods = forecast.fit, forecast.period_table()
    warning = {"warning": "unconverged fit"} if fit.diagnostics.warnings else {}
    tables = {"quantiles.csv": forecast.quantiles(), "risk.csv": forecast.risk(), "volatility.csv": fit.volatility()}
    files: dict[str, Content] = {name: table.reset_index().assign(**warning) for name, table in tables.items()}
    files["paths.nc"] = partial(save_draws, forecast.paths, fit, forecast.seed)
    risk = forecast.risk().reset_index()
    figures = {
        "forecast": {"trade_date": fit.data.last.date(), "paths": len(forecast.paths)},
        "periods": periods.to_dict("index"),
        "risk": risk.assign(days=[int(days) if days.isdigit() else days for days in risk["days"]]).to_dict("records"),
        **fit.findings(),
    }
    return fit_outputs(fit).adding(
        table=titled(periods, "Contract"), notes=forecast.notes, files=files, figures=figures
    )

"""The last sections of every report on weather contracts."""

from bayes_power.inference.forecast import Forecast
from bayes_power.inference.reports import fan_chart
from bayes_power.inference.sections import describe, diagnostics_table, residual_sections
from bayes_power.reporting.page import Section


def weather_sections(forecast: Forecast) -> list[Section]:
    fit = forecast.fit
    return [
        fan_chart("Temperatures", forecast),
        *residual_sections(fit),
        Section("Diagnostics", table=diagnostics_table(fit.diagnostics)),
        Section("Data", f"{describe(fit.data)}.", items=forecast.notes),
    ]

"""The report of `scenarios`."""

import pandas as pd

from bayes_power.inference.sections import model_sections, warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.tables import MONTE_CARLO, titled
from bayes_power.tasks.scenarios.plots import plot_payoffs
from bayes_power.tasks.scenarios.result import Scenarios


def scenario_report(result: Scenarios) -> Report:
    forecast, retailer, index = result.forecast, result.retailer, result.index
    data, money = forecast.history, forecast.history.unit.partition("/")[0]
    units = {name: f"{name.capitalize()}, {unit}".strip(", ") for name, unit in data.units.items()} | {
        index.kind: str(index)
    }
    links = " and ".join(f"{x:+.2f} with {name.removeprefix('price_')}" for name, x in result.correlations.items())
    averages = f"Averages over the period on {len(result.draws):,} paths from {forecast.fit.model.name}."
    sections = [
        Section(
            "The period",
            averages + (f" Price correlates {links}." if links else ""),
            result.plot(),
            titled(result.summary().rename(units)),
        )
    ]
    if len(states := result.table()):
        text = f"In {data.unit}. Cold and dry are the lowest quarter of the paths, and mild and wet the highest."
        states.index = [", ".join(pd.Series(state)).capitalize() for state in states.index]
        sections.append(Section("Price by " + " and ".join(result.states), text, table=titled(states)))
    if result.conditions:
        sections.append(
            Section(f"Given {result.conditions_text}", table=titled(result.given(**result.conditions).rename(units)))
        )
    table = result.quantos()
    quantos = titled(pd.concat([table["tick"], table.drop(columns="tick").round().astype(int)], axis=1))
    spread = ["SD", "5 %", "Median", "95 %"]
    sections += [
        Section(
            "Quanto contracts",
            f"In {money}, with no interest or risk premium. Each pays a contract on {index} times the average price. "
            "The last columns show what a model without the link between price and temperature would say.",
            table=quantos.drop(columns=spread),
        ),
        Section("Their payoffs", f"In {money}.", plot_payoffs(result), quantos[spread]),
        Section(
            "A retailer's hedge",
            f"It buys {retailer.volume:,g} MWh a day at spot and {retailer.per_point:,g} more for each point of the "
            f"day's index, and sells at {result.sale_price:,.2f} {data.unit}. Set your own with --volume, --per-point "
            f"and --sale-price. Risk is in {money} against the expected profit. Each row adds an instrument at fair "
            f"value, for the least variance; negative amounts are sold. {MONTE_CARLO}",
            table=titled(result.hedges().round().astype("Int64").rename(str.capitalize)),
        ),
        Section("The paths", "The bands hold 50, 90 and 98 % of them.", forecast.plot()),
        *model_sections(forecast.fit, forecast.notes),
    ]
    return Report(
        f"Scenarios for {result.period.name}", result.answer, sections, [*warnings_of(forecast.fit), *result.warnings]
    )

"""The report, the pictures and the files of `scenarios`."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from bayes_power.inference.outputs import paths_outputs
from bayes_power.inference.sections import model_sections, warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import BLUE, ORANGE, Picture, legend_above, picture, profit_histogram
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import in_whole_numbers, monte_carlo_note, titled
from bayes_power.support.wording import either

if TYPE_CHECKING:
    from bayes_power.tasks.scenarios.result import Scenarios


def scenario_report(result: "Scenarios") -> Report:
    forecast, retailer, index = result.forecast, result.retailer, result.index
    data = forecast.history
    money = forecast.history.unit.currency
    links = " and ".join(f"{x:+.2f} with {name}" for name, x in result.correlations.items())
    averages = f"Averages over the period, on {len(result.draws):,} paths from the {forecast.fit.model.name} model."
    sections = [
        Section(
            "The period",
            averages + (f" The price has a correlation of {links}." if links else ""),
            result.plot(),
            _in_words(result, result.summary()),
        )
    ]
    if len(states := result.table()):
        text = (
            f"Prices are in {data.unit}. Cold and dry mean the lowest 25 % of the paths, and mild and wet the highest "
            "25 %."
        )
        states.index = [", ".join(pd.Series(state)).capitalize() for state in states.index]
        sections.append(Section("Price by " + " and ".join(result.states), text, table=titled(states)))
    if result.conditions:
        given = _in_words(result, result.given(**result.conditions))
        sections.append(Section(f"Given {result.conditions_text}", table=given))
    table = result.quantos()
    quantos = titled(pd.concat([table["tick"], table.drop(columns="tick").round().astype(int)], axis=1))
    own = either(python="`retailer`", command="--volume, --per-point and --sale-price")
    spread = ["SD", "5 %", "Median", "95 %"]
    by_hydro = "Dry, Normal and Wet are the values in each state of hydro. " if "hydro" in result.states else ""
    sections += [
        Section(
            "Quanto contracts",
            f"Amounts are in {money}, with no discounting or risk premium. Each quanto pays the payoff of a contract "
            f"on {index}, multiplied by the average price or by the payoff of a contract on it. "
            f"{_burn_text(result)}{by_hydro}The last two columns show the value if price and temperature were "
            "independent, and the error of assuming so.",
            table=quantos.drop(columns=spread),
        ),
        Section("Their payoffs", f"In {money}.", plot_payoffs(result), quantos[spread]),
        Section(
            "A retailer's hedge",
            f"The retailer buys {retailer.volume:,g} MWh a day at spot, plus {retailer.per_point:,g} MWh for each "
            f"point of the day's index, and sells at {result.sale_price:,.2f} {data.unit}. Set your own figures with "
            f"{own}. Risk is in {money}, measured from the expected profit. Each row adds an instrument at fair "
            f"value, in the amounts that minimise the variance. Negative amounts are sold. {monte_carlo_note()}",
            table=in_whole_numbers(result.hedges()),
        ),
        Section("The paths", f"The bands are the 50, 90 and 98 % intervals. {_cap_text(result)}", forecast.plot()),
        *model_sections(forecast.fit, forecast.notes),
    ]
    return Report(
        f"Scenarios for {result.period.name}", result.answer, sections, [*warnings_of(forecast.fit), *result.warnings]
    )


def _in_words(result: "Scenarios", averages: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each series and for the index, labelled with their units."""
    units = result.forecast.history.units
    labels = {name: f"{name.capitalize()}, {unit}".strip(", ") for name, unit in units.items()}
    return titled(averages.rename(labels | {result.index.kind: str(result.index)}))


def _burn_text(result: "Scenarios") -> str:
    if not (years := len(result.burn_indices)):
        return ""
    return (
        f"Burn is the mean payoff on the weather of {years} earlier years, detrended to today's climate. Each year "
        "takes its prices from the paths with a similar index. "
    )


def _cap_text(result: "Scenarios") -> str:
    days, paths = (100 * share for share in result.variance_cap.values())
    return (
        f"Simulated volatility is capped at four times its usual level. The cap applied on {days:.2g} % of the days, "
        f"and on {paths:.3g} % of the paths."
    )


def scenario_outputs(result: "Scenarios") -> Outputs:
    some_paths = result.forecast.paths[: result.csv_paths].round(4).to_dataset("series").to_dataframe()
    files = {
        "scenarios.csv": result.draws.reset_index(),
        "paths.csv": some_paths.reset_index().rename(columns={"draw": "path"}),
    }
    shown = _in_words(result, result.summary())
    return paths_outputs(result.forecast).adding(table=shown, files=files, figures=_figures(result))


def _figures(result: "Scenarios") -> dict[str, Any]:
    summary = result.summary()
    conditions = result.conditions
    return {
        "answer": result.answer,
        "periods": {result.period.name: summary.loc["price"].to_dict()},
        "averages": summary.to_dict("index"),
        "correlations": {f"price_{name}": x for name, x in result.correlations.items()},
        "states": result.table().reset_index().to_dict("records"),
        "given": {"conditions": conditions, **result.given(**conditions).to_dict("index")} if conditions else None,
        "quantos": result.quantos().reset_index().to_dict("records"),
        "retailer": result.hedges().reset_index().to_dict("records"),
        "limit_share": result.forecast.limit_share,
        "variance_cap": result.variance_cap,
    }


def plot_scenarios(result: "Scenarios") -> Picture:
    shown = result.draws.head(3000)
    data = result.forecast.history
    groups = {"Paths": (shown, BLUE)}
    if "hydro" in result.states:
        state = result.states["hydro"].head(len(shown))
        kinds = {
            "Normal hydro": ("normal", "#b8bfc7"),
            "Wettest quarter": ("wet", BLUE),
            "Driest quarter": ("dry", ORANGE),
        }
        groups = {label: (shown[state == name], colour) for label, (name, colour) in kinds.items()}
    with picture(height=3.8) as (figure, (axes,)):
        for label, (paths, colour) in groups.items():
            axes.plot(paths["temperature"], paths["price"], ".", color=colour, alpha=0.5, markersize=4, label=label)
        low, high = shown["price"].quantile([0.002, 0.995])
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        axes.set(xlabel=f"Average temperature, {data.units['temperature']}", ylabel=f"Average price, {data.unit}")
        legend_above(axes)
    return figure


def plot_payoffs(result: "Scenarios") -> Picture:
    payoffs = result.payoffs
    money = result.forecast.history.unit.currency
    with picture(1, payoffs.shape[1], height=2.4) as (figure, panels):
        for axes, (_, payoff), quanto in zip(panels, payoffs.items(), result.struck.values(), strict=True):
            profit_histogram(axes, payoff.to_frame(), money)
            axes.set(title=quanto.weather.type.capitalize(), xlabel=f"Payoff, {money}")
            axes.xaxis.set_major_locator(MaxNLocator(3))
    return figure

"""The report, the pictures and the files of `hedge`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.ticker import EngFormatter, MaxNLocator

from bayes_power.inference.outputs import paths_outputs
from bayes_power.inference.sections import describe, warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture, profit_histogram
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import in_whole_numbers, monte_carlo_note, titled
from bayes_power.tasks.hedge.one_day import has_normal_noise
from bayes_power.tasks.weather.seasons import FEWEST_YEARS
from bayes_power.tasks.weather.sections import weather_sections

if TYPE_CHECKING:
    from bayes_power.tasks.hedge.result import Hedge


def hedge_report(hedge: "Hedge") -> Report:
    season, burn = hedge.season, hedge.burn
    money = season.currency
    profit = (
        f"Profit is in {money}, measured from the expected season, for an exposure of {hedge.tick:,.0f} {money} per "
        f"index point in {season.stations[0]}. VaR is the loss that is exceeded in one season in twenty, and expected "
        f"shortfall is the mean loss in those seasons. {monte_carlo_note()}"
    )
    trades = (
        f"The lots minimise the {'variance' if hedge.objective == 'variance' else 'expected shortfall'}, and negative "
        "lots are sold. The hedge ratio is the amount sold per index point, divided by the exposure per point. Its "
        f"range reflects the uncertainty of this model's parameters only. Values are for one lot, in {money}, with no "
        "discounting or risk premium. The burn value is the mean payoff in the detrended earlier years."
    )
    history = (
        f"There are fewer than {FEWEST_YEARS} complete earlier years, which is too few to check this hedge against "
        "history."
    )
    if burn:
        ratios = (f"{r:.2f} ± {e:.2f}" for r, e in zip(burn.ratios, burn.ratio_errors, strict=True))
        history = (
            f"The result of this hedge in each of {burn.years} earlier years, linearly detrended to today's climate. "
            f"Those years alone would give a hedge ratio of {' and '.join(ratios)} (± one standard error), which with "
            f"hindsight removes {100 * burn.variance_reduction:.0f} % of the variance."
        )
    indices = (
        f"{season.index} at each station, from the model and from detrended history. Correlations are with "
        f"{season.stations[0]}."
    )
    sections = [
        Section("Profit and loss", profit, hedge.plot(), in_whole_numbers(hedge.risk)),
        Section("The trades", trades, table=titled(hedge.table(), "Station")),
        Section("The season", indices, table=titled(season.table(), "Station")),
        Section("Past years", history, plot_past_years(hedge) if burn else None),
        *_one_day(hedge),
    ]
    if fit := hedge.load_fit:
        slopes = fit.summary_of("slope")[["mean", "sd", "q05", "q95"]]
        text = (
            f"The load's response in MWh per index point, estimated from {describe(fit.data)}. The hedge ignores "
            "variation in load that the weather does not explain."
        )
        sections.append(Section("How load follows the weather", text, table=titled(slopes)))
    sections += weather_sections(season.forecast)
    title = f"Weather hedge for {season.stations[0]}, {season.period.name}"
    return Report(title, hedge.answer, sections, _warnings(hedge))


def hedge_outputs(hedge: "Hedge") -> Outputs:
    indices = hedge.season.table()
    figures = {
        "answer": hedge.answer,
        "warnings": _warnings(hedge),
        "indices": indices.reset_index().to_dict("records"),
        "hedge": {
            "ratios": hedge.ratios,
            "lots": hedge.lots,
            "sides": ["sell" if lots < 0 else "buy" if lots else "none" for lots in hedge.lots],
            "variance_reduction": hedge.variance_reduction,
            "objective": hedge.objective,
            "tick": hedge.tick,
        },
        "burn": hedge.burn and hedge.burn._asdict(),
        "instruments": hedge.table().reset_index().to_dict("records"),
        "risk": hedge.risk.to_dict("index"),
    }
    return paths_outputs(hedge.season.forecast).adding(
        table=titled(indices.drop(columns="accrued")),
        files={"years.csv": hedge.past_years.reset_index()},
        figures=figures,
        inputs=hedge.load_fit.data.checksums if hedge.load_fit else {},
    )


def plot_hedge(hedge: "Hedge") -> Picture:
    season = hedge.season
    home = season.stations[0]
    traded = hedge.contracts[int(np.abs(hedge.lots).argmax())].underlying.station
    with picture(1, 2, height=3.3) as (figure, (profits, indices)):
        profit_histogram(profits, hedge.profit, season.currency)
        paths = season.draws.head(1500)
        indices.plot(paths[traded], paths[home], ".", color=BLUE, alpha=0.2, markersize=3, label="Paths")
        indices.plot(season.burn[traded], season.burn[home], "o", color=INK, markersize=4, label="Detrended years")
        indices.set(xlabel=f"{traded}, {season.index}", ylabel=f"{home}, {season.index}")
        for axes in (profits, indices):
            legend_above(axes)
    return figure


def plot_past_years(hedge: "Hedge") -> Picture:
    years = hedge.past_years
    with picture(height=2.8) as (figure, (axes,)):
        for name, offset, colour in (("unhedged", -0.2, ORANGE), ("hedged", 0.2, BLUE)):
            axes.bar(years.index + offset, years[name], 0.4, color=colour, label=name.capitalize())
        axes.set(xlabel="Year in which it starts", ylabel=f"Profit, {hedge.season.currency}")
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend_above(axes)
    return figure


def _warnings(hedge: "Hedge") -> list[str]:
    of_the_load = warnings_of(hedge.load_fit) if hedge.load_fit else []
    return [*warnings_of(hedge.season.forecast.fit), *hedge.warnings, *of_the_load]


def _one_day(hedge: "Hedge") -> list[Section]:
    season = hedge.season
    if len(season.stations) == 1 or not has_normal_noise(season):
        return []
    home, traded = season.stations[:2]
    day, rows = season.remaining[0], {}
    for temperature in np.percentile(season.forecast.paths.sel(time=day, series=home), [5, 50, 95]).round():
        index = hedge.one_day(day, temperature, traded)
        rows[f"{temperature:.0f} {season.index.unit}"] = [
            index.mean(),
            *map(index.quantile, (0.05, 0.95)),
            index.cdf(0),
        ]
    table = pd.DataFrame(rows, ["mean", "q05", "q95", "chance of 0 or less"]).T.round(3)
    text = f"The {season.index} of {day.date()} in {traded}, given that day's temperature in {home}."
    return [Section("One day", text, table=titled(table, home))]

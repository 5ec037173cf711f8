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
        f"In {money}, against the expected season, for {hedge.tick:,.0f} {money} a point in {season.stations[0]}. "
        "VaR is the loss that one season in twenty exceeds, and expected shortfall the mean loss of those seasons. "
        f"{monte_carlo_note()}"
    )
    trades = (
        f"The lots minimise the {'variance' if hedge.objective == 'variance' else 'expected shortfall'}; negative ones "
        "are sold. The ratio is the money per point that is sold, over that at home. Its range is from the "
        f"uncertain parameters of this one model. Values are of one lot, in {money}, with no interest or risk premium."
    )
    history = f"There are fewer than {FEWEST_YEARS} whole earlier years, so history cannot check this hedge."
    if burn:
        ratios = (f"{r:.2f} ± {e:.2f}" for r, e in zip(burn.ratios, burn.ratio_errors, strict=True))
        history = (
            f"These lots in each of {burn.years} earlier years, moved along a straight trend to today's climate. "
            f"History alone would choose a ratio of {' and '.join(ratios)} (one standard error), and with hindsight "
            f"remove {100 * burn.variance_reduction:.0f} % of the variance."
        )
    indices = f"{season.index}, by the model and by detrended history. Correlations are with {season.stations[0]}."
    sections = [
        Section("Profit and loss", profit, hedge.plot(), in_whole_numbers(hedge.risk)),
        Section("The trades", trades, table=titled(hedge.table(), "Station")),
        Section("The season", indices, table=titled(season.table(), "Station")),
        Section("Past years", history, plot_past_years(hedge) if burn else None),
        *_one_day(hedge),
    ]
    if fit := hedge.load_fit:
        slopes = fit.summary_of("slope")[["mean", "sd", "q05", "q95"]]
        text = f"MWh for one point, from {describe(fit.data)}. Load that weather does not explain is left out."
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
    home, traded = season.stations[0], hedge.contracts[int(np.abs(hedge.lots).argmax())].underlying.station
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

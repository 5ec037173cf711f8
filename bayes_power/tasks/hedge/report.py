"""The reports of `hedge`, `contract` and `position`."""

import numpy as np
import pandas as pd

from bayes_power.inference.forecast import Forecast
from bayes_power.inference.sections import describe, diagnostics_table, warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.tables import MONTE_CARLO, titled
from bayes_power.tasks.hedge.result import Hedge
from bayes_power.tasks.position.result import Position
from bayes_power.tasks.scenarios.plots import plot_past_years
from bayes_power.tasks.weather.seasons import FEWEST_YEARS


def hedge_report(hedge: Hedge) -> Report:
    season, burn = hedge.season, hedge.burn
    money = season.currency
    profit = (
        f"In {money}, against the expected season, for {hedge.tick:,.0f} {money} a point in {season.stations[0]}. "
        "VaR is the loss that one season in twenty exceeds, and expected shortfall the mean loss of those seasons. "
        f"{MONTE_CARLO}"
    )
    trades = (
        f"The lots minimise the {'variance' if hedge.objective == 'variance' else 'expected shortfall'}; negative ones "
        "are sold. The ratio is the money per point that is sold, over that at home. Its range is from the "
        f"uncertain parameters of this one model. Values are of one lot, in {money}, with no interest or risk premium."
    )
    history = f"There are fewer than {FEWEST_YEARS} whole earlier years, so history cannot check this hedge."
    if burn:
        ratios = (f"{r:.2f} ± {e:.2f}" for r, e in zip(burn["ratios"], burn["ratio_errors"], strict=True))
        history = (
            f"These lots in each of {burn['years']} earlier years, moved along a straight trend to today's climate. "
            f"History alone would choose a ratio of {' and '.join(ratios)} (one standard error), and with hindsight "
            f"remove {100 * burn['variance_reduction']:.0f} % of the variance."
        )
    indices = f"{season.index}, by the model and by detrended history. Correlations are with {season.stations[0]}."
    sections = [
        Section("Profit and loss", profit, hedge.plot(), titled(hedge.risk.round().astype(int).rename(str.capitalize))),
        Section("The trades", trades, table=titled(hedge.table(), "Station")),
        Section("The season", indices, table=titled(season.table(), "Station")),
        Section("Past years", history, plot_past_years(hedge) if burn else None),
        *_one_day(hedge),
    ]
    warnings = [*warnings_of(season.forecast.fit), *hedge.warnings]
    if fit := hedge.load_fit:
        slopes = fit.summary().filter(like="slope", axis=0)[["mean", "sd", "q05", "q95"]]
        text = f"MWh for one point, from {describe(fit.data)}. Load that weather does not explain is left out."
        sections.append(Section("How load follows the weather", text, table=titled(slopes)))
        warnings += warnings_of(fit)
    sections += _model_sections(season.forecast)
    return Report(f"Weather hedge for {season.stations[0]}, {season.period.name}", hedge.answer, sections, warnings)


def position_report(position: Position, title: str) -> Report:
    table = position.table.set_axis(range(1, len(position.table) + 1))
    held = table[["station", "index", "period", "contract", "lots", "accrued", "index_mean", "settled"]]
    money = table[["value", "mc_error", "burn_value", "profit", "sd", "q05", "q50", "q95"]].round().astype("Int64")
    text = (
        f"In {position.currency}, with no interest or risk premium. The burn value uses earlier years' weather, moved "
        "along a straight trend to today's climate. Profit is value less premiums. The last columns are the payoff's."
    )
    sections = [
        Section("Contracts", "Days that are already measured count as they were.", table=titled(held, "No.")),
        Section("Value", text, position.plot() if position.forecast else None, titled(money, "No.")),
        *(_model_sections(position.forecast) if position.forecast else []),
    ]
    warnings = [*(warnings_of(position.forecast.fit) if position.forecast else []), *position.warnings]
    return Report(title, position.answer, sections, warnings)


def _one_day(hedge: Hedge) -> list[Section]:
    season = hedge.season
    if len(season.stations) == 1:
        return []
    (home, traded, *_), day, rows = season.stations, season.remaining[0], {}
    for temperature in np.percentile(season.forecast.paths.sel(time=day, series=home), [5, 50, 95]).round():
        law = hedge.one_day(day, temperature, traded)
        rows[f"{temperature:.0f} {season.index.unit}"] = [law.mean(), *map(law.quantile, (0.05, 0.95)), law.cdf(0)]
    table = pd.DataFrame(rows, ["mean", "q05", "q95", "chance of 0 or less"]).T.round(3)
    text = f"The {season.index} of {day.date()} in {traded}, given that day's temperature in {home}."
    return [Section("One day", text, table=titled(table, home))]


def _model_sections(forecast: Forecast) -> list[Section]:
    fit = forecast.fit
    text = f"The bands hold 50, 90 and 98 % of {len(forecast.paths):,} paths from {fit.model.name}."
    return [
        Section("Temperatures", text, forecast.plot()),
        Section("Diagnostics", table=diagnostics_table(fit.diagnostics)),
        Section("Data", f"{describe(fit.data)}.", items=forecast.notes),
    ]

"""The report, the pictures and the files of `battery`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import DAY, HOUR, local_days
from bayes_power.inference.outputs import fit_outputs
from bayes_power.inference.sections import describe, diagnostics_section, span
from bayes_power.reporting.page import Report, Section, Tile, short_money
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, central_histogram, in_short_numbers, picture
from bayes_power.reporting.result import Outputs, Record
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.tasks.battery.result import BatteryRevenue

_SHOWN_DAYS = 7


def battery_report(result: "BatteryRevenue") -> Report:
    battery = result.battery
    unit = result.history.unit
    terms = (
        f"The round-trip efficiency is {100 * battery.efficiency:g} %, and wear costs {battery.wear:g} "
        f"{unit.currency} for each MWh sold. The battery sells at most {battery.cycles * battery.mwh:g} MWh a day, "
        "and starts and ends each day empty. Its bids are assumed not to move the price. Fees and grid charges are "
        "not included."
    )
    schedule = _schedule_section(result)
    revenue = _revenue_section(result)
    sections = [
        *([schedule, revenue] if result.is_short else [revenue, schedule]),
        *([Section("By month", f"In {unit.currency}.", table=_months(result))] if len(result.months) > 1 else []),
        *_bids_sections(result),
        Section("The battery", terms),
        *([diagnostics_section(result.fit)] if result.fit else []),
        Section("Data", f"{describe(result.history)}.", items=result.notes),
    ]
    title = f"Day-ahead revenue of a battery, {result.period.name}"
    return Report(title, result.answer, sections, result.warnings, _tiles(result))


def battery_outputs(result: "BatteryRevenue") -> Outputs:
    figures = {
        "battery": asdict(result.battery),
        "period": result.period.name,
        "revenue": result.revenue,
        "intrinsic": result.intrinsic,
        "bids": result.bids.figures if result.bids else {},
        "months": result.months.reset_index().to_dict("records"),
        "earlier_years": result.earlier_years.reset_index().to_dict("records"),
        "warnings": result.warnings,
    }
    own = fit_outputs(result.fit) if result.fit else Outputs(pd.DataFrame(), [], {}, {}, Record({}))
    return own.adding(
        table=_trades(result) if result.is_short else _months(result),
        notes=result.notes,
        files={"schedule.csv": result.schedule.reset_index()},
        figures=figures,
        inputs=result.history.checksums,
    )


def plot_revenue(result: "BatteryRevenue") -> Picture:
    money = result.history.unit.currency
    years = result.earlier_years
    revenue = result.revenue
    with picture(1, 2 if result.ahead else 1, height=3.0) as (figure, (by_year, *others)):
        by_year.bar(years.index, years["per_day"], color=ORANGE, alpha=0.7)
        low, middle, high, mean = (revenue[name] / len(result.period.days) for name in ("q10", "q50", "q90", "mean"))
        year = result.period.first.year
        by_year.bar(year, mean, color=BLUE, alpha=0.7)
        by_year.errorbar(year, middle, [[middle - low], [high - middle]], color=INK, capsize=4 if result.ahead else 0)
        labels = [*years.index, year]
        by_year.set_xticks(labels, [f"’{one % 100:02}" for one in labels])
        by_year.set(title="Earlier years, and the period (blue)", ylabel=f"{money} a day")
        in_short_numbers(by_year.yaxis)
        for axes in others:
            central_histogram(axes, result.draws.to_numpy(), BLUE)
            axes.axvline(result.intrinsic, color=INK, linewidth=1, linestyle="--")
            axes.set(
                title="Simulated revenue, and intrinsic value (dashed)", xlabel=f"Revenue, {money}", ylabel="% of paths"
            )
    return figure


def plot_schedule(result: "BatteryRevenue") -> Picture:
    schedule = _first_days(result)
    starts = schedule.index.tz_localize(None)
    edges = starts.append(starts[-1:] + (starts[1] - starts[0])).sort_values()
    with picture(2, height=4.0, sharex=True) as (figure, (prices, power)):
        prices.stairs(schedule["price"], edges, baseline=None, color=INK, linewidth=1.3)
        prices.set(title="Price", ylabel=str(result.history.unit))
        power.stairs(schedule["mw"].clip(lower=0), edges, fill=True, color=BLUE, alpha=0.8)
        power.stairs(schedule["mw"].clip(upper=0), edges, fill=True, color=ORANGE, alpha=0.8)
        power.set(title="Sold (blue) and bought (orange)", ylabel="MW")
    return figure


def _tiles(result: "BatteryRevenue") -> list[Tile]:
    revenue = result.revenue
    money = result.history.unit.currency
    spread = f"80 % interval: {revenue['q10']:,.0f} to {revenue['q90']:,.0f}" if result.ahead else "at actual prices"
    tiles = [Tile("With each day's prices known", short_money(revenue["mean"], money), spread)]
    if result.ahead:
        tiles.append(Tile("Intrinsic value", short_money(result.intrinsic, money), "of a schedule that is fixed today"))
    if np.isfinite(result.share_kept):
        tiles.append(Tile("Kept by bids on a forecast", f"{100 * result.share_kept:.0f} %", "in the backtest"))
    return tiles


def _revenue_section(result: "BatteryRevenue") -> Section:
    unit = result.history.unit
    text = "Earlier years show the revenue on the same dates at actual prices, for years with complete data."
    if result.fit:
        text = (
            f"The revenue is simulated on {len(result.draws):,} paths from {result.fit.model.name}. The whisker is "
            f"the 80 % interval. {text}"
        )
    table = result.earlier_years.round({"revenue": 0}).astype({"revenue": int})
    headings = {"revenue": f"Revenue, {unit.currency}", "per_day": "A day", "base": f"Base price, {unit}"}
    return Section("Revenue", text, plot_revenue(result), titled(table, "Year", **headings) if len(table) else None)


def _schedule_section(result: "BatteryRevenue") -> Section:
    days = local_days(_first_days(result).index).unique()
    basis = "actual prices" if result.ahead is None else "curve" if result.curve else "mean of the forecast"
    text = f"The optimal schedule for {span(days)}, based on the {basis}. The file schedule.csv has the whole period."
    return Section(
        "The schedule", text, plot_schedule(result), _trades(result) if result.is_short else None, decimals=2
    )


def _bids_sections(result: "BatteryRevenue") -> list[Section]:
    if result.bids is None:
        return []
    by_day = result.bids.by_day
    text = (
        f"This backtest covers {span(by_day.index)}. Each day's schedule was optimised on the point forecast that the "
        "model day-ahead made the day before. It was bid without a price limit, and paid the actual prices. Giving "
        "forecasts of load and renewables as drivers raises the share of revenue that is kept."
    )
    table = by_day.groupby(by_day.index.to_period("Q")).sum()
    table = table.round().astype(int).assign(share=100 * table["with_bids"] / table["known_prices"].replace(0, np.nan))
    return [Section("Bids on a forecast", text, table=titled(table, "Quarter", share="Kept, %"))]


def _first_days(result: "BatteryRevenue") -> pd.DataFrame:
    """The schedule's first days, counted from the first undelivered day if there is one."""
    days = local_days(result.schedule.index)
    first = max(days[0], result.history.last + DAY) if result.ahead else days[0]
    return result.schedule[(first <= days) & (days < first + _SHOWN_DAYS * DAY)]


def _trades(result: "BatteryRevenue") -> pd.DataFrame:
    """The intervals in which it buys or sells."""
    schedule = _first_days(result)
    clock_changes = len(schedule) % (24 * (HOUR // (schedule.index[1] - schedule.index[0])))
    active = schedule[schedule["mw"] != 0]
    labels = active.index.strftime("%a %Y-%m-%d %H:%M" + (" %Z" if clock_changes else ""))
    return titled(active.set_axis(labels), "From", mw="MW sold", stored_mwh="In store after it, MWh")


def _months(result: "BatteryRevenue") -> pd.DataFrame:
    table = result.months.round().astype(int)
    return titled(
        table if result.ahead else table[["mean"]].set_axis(["revenue"], axis=1), "Month", q10="10 %", q90="90 %"
    )

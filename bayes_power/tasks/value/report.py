"""The report, the picture and the files of `value`."""

from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.inference.outputs import fit_outputs
from bayes_power.inference.sections import describe, diagnostics_table, residual_sections, span, warnings_of
from bayes_power.pricing.volumes import Like
from bayes_power.reporting.page import Report, Section, Tile, short_money
from bayes_power.reporting.pictures import Picture, profits_side_by_side
from bayes_power.reporting.result import Content, Outputs
from bayes_power.reporting.tables import in_whole_money, in_whole_numbers, monte_carlo_note, orders_table, titled
from bayes_power.reporting.workbook import as_lines
from bayes_power.support.wording import option

if TYPE_CHECKING:
    from bayes_power.tasks.value.result import Valuation


def valuation_report(result: "Valuation") -> Report:
    fit, unit = result.fit, result.fit.data.unit
    risk = (
        f"Risk is in {unit.currency}, measured from the expected result, on {len(result.profit):,} paths from "
        f"{fit.model.name}. {monte_carlo_note()}"
    )
    if "fixed_price" in result.risk.index:
        risk += (
            " The last row is the hedged risk of a party that buys or supplies this volume at a fixed price per MWh."
        )
    risk += " Each picture has its own scale, and shows the central 98 % of the paths."
    hedge = (
        f"The {'minimum-variance' if result.least_variance else 'value-neutral'} hedge, in lots of {result.lot:g} MW. "
        "Peak contracts are in addition to base, and prices are from the curve."
    )
    stress = (
        f"The change in the result, in {unit.currency}, if the prices of all undelivered days move by the same "
        "percentage."
    )
    by_month = f"The expected energy of the undelivered days, and its value in {unit.currency}, not discounted."
    payoffs = (
        f"Amounts are in {unit.currency}, for the undelivered days, and not discounted. A cap or floor pays on each "
        "interval's price."
    )
    if fit.model.traits.reprices_curve and not (fit.model.traits.has_own_shape or result.position.volume):
        payoffs += " The mean of the paths equals the curve, so the value of the whole volume has no Monte Carlo error."
    sections = [
        Section("The recommended hedge", hedge, table=orders_table(_orders(result), unit)),
        Section("Risk to delivery", risk, result.plot(), _risk(result)),
        Section("By month", by_month, table=_months(result), decimals=2),
        Section("Stress tests", stress, table=_stress(result)),
        *([_offer(result)] if result.offer else []),
        _ranges(result),
        Section("At spot, and options", payoffs, table=in_whole_numbers(result.payoffs)),
        *_shape_sections(result),
        *residual_sections(fit),
        Section("Diagnostics", table=diagnostics_table(fit.diagnostics)),
        Section("Data", f"{describe(fit.data)}.", items=result.notes),
    ]
    return Report(_title(result), result.answer, sections, [*warnings_of(fit), *result.warnings], _tiles(result))


def valuation_sheets(result: "Valuation") -> dict[str, pd.DataFrame]:
    return {
        "Hedge": _trades(result),
        "Risk": titled(result.risk, "Position"),
        "By month": _months(result),
        "Stress tests": _stress(result),
        "Figures": pd.Series(result.figures).rename_axis("Figure").to_frame("Value"),
        **({"Offer": pd.Series(result.offer).rename_axis("Part").to_frame("For each MWh")} if result.offer else {}),
        "Ranges": titled(result.ranges, "Figure", q10="10 %", q90="90 %"),
        "Options": titled(result.payoffs, "Payoff"),
        "Notes": as_lines(result.notes, "Note"),
    }


def valuation_outputs(result: "Valuation") -> Outputs:
    trades = result.hedge.reset_index()
    figures = result.figures | {
        **result.ranges.to_dict("index"),
        "offer": result.offer,
        "risk": result.risk.to_dict("index"),
        "payoffs": result.payoffs.to_dict("index"),
        "hedge": trades.to_dict("records"),
        "backtest": result.capture.figures if result.capture else {},
        **({"shift": result.outcomes.shift.describe()} if result.outcomes.shift else {}),
        "warnings": [*warnings_of(result.fit), *result.warnings],
    }
    files: dict[str, Content] = {"hedge.csv": trades, "value.xlsx": result.workbook}
    return fit_outputs(result.fit).adding(table=_trades(result), notes=result.notes, files=files, figures=figures)


def plot_valuation(result: "Valuation") -> Picture:
    profits = result.profit.set_axis(["At spot", "With the hedge"], axis=1)
    return profits_side_by_side(profits, result.fit.data.unit.currency)


def _title(result: "Valuation") -> str:
    kind = "a net position" if not result.offer else "generation" if result.is_sold else "a load"
    return f"The value of {kind}, {span(result.days)}"


def _tiles(result: "Valuation") -> list[Tile]:
    figures = result.figures
    unit = result.fit.data.unit
    at_spot, hedged = (short_money(loss, unit.currency) for loss in result.risk["es_95"][:2])
    price = Tile("Price", f"{figures['price']:,.2f}", f"{unit}; base is {figures['base']:,.2f}")
    return [
        Tile("Value", short_money(figures["value"], unit.currency), f"{figures['mwh']:,.0f} MWh of {result.name}"),
        *([price] if result.offer else []),
        Tile("Expected shortfall", at_spot, "95 %, at spot"),
        Tile("With the hedge", hedged, "expected shortfall, 95 %"),
    ]


def _orders(result: "Valuation") -> pd.DataFrame:
    hedge = result.hedge[result.hedge["mw"] != 0]
    return hedge.assign(mwh=hedge["mw"] * hedge["hours"])


def _risk(result: "Valuation") -> pd.DataFrame:
    names = {"unhedged": "at spot", "hedged": "with the hedge", "fixed_price": "at a fixed price"}
    return in_whole_numbers(result.risk.drop(columns="mean").rename(names))


def _stress(result: "Valuation") -> pd.DataFrame:
    return titled(in_whole_money(result.stress), "Test", unhedged="At spot", hedged="With the hedge")


def _months(result: "Valuation") -> pd.DataFrame:
    months = result.months.round({"mwh": 0, "value": 0}).astype({"mwh": int, "value": int})
    return titled(months, "Month", mwh="MWh", value="Value", base="Base price")


def _trades(result: "Valuation") -> pd.DataFrame:
    return titled(result.hedge.astype({"hours": int}), "Contract")


def _offer(result: "Valuation") -> Section:
    unit = result.fit.data.unit
    text = (
        "The offer is the fixed price per MWh that covers the value of the undelivered energy and a charge for risk. "
        "Shape is the value of its average hourly pattern, less the base price. Covariance arises because the volume "
        f"moves with the price. The risk charge is {100 * result.cost_of_risk:g} % of the expected shortfall that "
        f"remains at that fixed price after hedging. The interest rate is {100 * result.rate:g} %, and the fixed "
        "price is paid on delivery, like the spot price."
    )
    table = pd.DataFrame({str(unit): {name.replace("_", " ").capitalize(): x for name, x in result.offer.items()}})
    return Section("The offer", text, table=table.round(2).rename_axis("Part"), decimals=2)


def _ranges(result: "Valuation") -> Section:
    volume = result.position.volume
    text = "Volume is treated as fixed."
    if volume:
        is_like = isinstance(volume.pattern, Like)
        text = (
            "The profile gives each month's expected energy, and the hours follow "
            f"{'the whole market, which is steadier than any one site' if is_like else 'the past volume'}. Apart from "
            f"the weather, the volume's level has a standard deviation of {100 * volume.level_sd:g} % after one year. "
            "P90 is the 10 % quantile."
        )
    below = f"below {result.position.cheap_below:g} {result.fit.data.unit}" + ", unpaid" * result.has_unpaid_hours
    rows = {
        "volume_mwh": "Volume, MWh",
        "capture_rate": "Capture rate: price over base",
        "negative_hours": f"Hours {below}",
        "negative_mwh": "MWh in those hours",
    }
    return Section("Volume and capture rate", text, table=titled(result.ranges.rename(rows), q10="10 %", q90="90 %"))


def _shape_sections(result: "Valuation") -> list[Section]:
    if result.fit.model.traits.has_own_shape:
        return []
    return [Section("Backtest of the curve's shape", _last_year(result, result.fit.data.unit))]


def _last_year(result: "Valuation", unit: str) -> str:
    capture = result.capture
    if capture is None:
        return (
            "The shape was not checked. That needs complete prices for the last twelve months, earlier prices to fit "
            "it on, and a volume of one sign."
        )
    if capture.measured_volumes:
        volumes = "The check uses the measured volumes."
    else:
        volumes = (
            "The check uses this profile's average pattern, which hides any correlation of volume and price. To use "
            f"measured volumes, give {option('past_volume')}."
        )
    if result.position.volume:
        correction = "The covariance in the offer corrects for the part of the bias that is due to weather."
    else:
        correction = "The value above is not corrected for this bias."
    return (
        "A curve for the last twelve whole months of the history was built from their actual monthly prices, with a "
        f"shape fitted to earlier data only. It priced the profile at {capture.by_curve:,.2f} {unit}, and the actual "
        f"price was {capture.actual:,.2f}: a bias of {100 * capture.bias:+.1f} %. {volumes} {correction}"
    )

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

_UNCORRECTED = "The value above is not corrected for it."


def valuation_report(result: "Valuation") -> Report:
    fit, unit = result.fit, result.fit.data.unit
    risk = (
        f"In {unit.currency}, against the expected result, on {len(result.profit):,} paths from {fit.model.name}. "
        f"{monte_carlo_note()}"
    )
    if "fixed_price" in result.risk.index:
        risk += " The last row is the hedged risk of whoever takes the volume on at a fixed price for each MWh."
    risk += " Each picture has its own scale, and shows the central 98 % of the paths."
    hedge = (
        f"The {'hedge of least variance' if result.least_variance else 'value-neutral hedge'}, in lots of "
        f"{result.lot:g} MW. Peak comes on top of base, and prices are the curve's."
    )
    stress = f"The change in the result, in {unit.currency}, if every open price moves by the same share."
    by_month = f"The expected energy of the open days, and its worth in {unit.currency}, not discounted."
    payoffs = f"In {unit.currency}, for the open days and not discounted. A cap or floor pays on each interval's price."
    if fit.model.traits.reprices_curve and not (fit.model.traits.has_own_shape or result.position.volume):
        payoffs += " The paths' mean is the curve, so the value of the whole volume has no Monte Carlo error."
    sections = [
        Section("The trade to do", hedge, table=orders_table(_orders(result), unit)),
        Section("Risk to delivery", risk, result.plot(), _risk(result)),
        Section("By month", by_month, table=_months(result), decimals=2),
        Section("Stress tests", stress, table=_stress(result)),
        *([_offer(result)] if result.offer else []),
        _ranges(result),
        Section("At spot, and options", payoffs, table=in_whole_numbers(result.payoffs)),
        *([] if fit.model.traits.has_own_shape else [Section("How the shape did last year", _last_year(result, unit))]),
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
    figures, unit = result.figures, result.fit.data.unit
    at_spot, hedged = (short_money(loss, unit.currency) for loss in result.risk["es_95"][:2])
    price = Tile("Price", f"{figures['price']:,.2f}", f"{unit}; base is {figures['base']:,.2f}")
    return [
        Tile("Value", short_money(figures["value"], unit.currency), f"{figures['mwh']:,.0f} MWh of {result.name}"),
        *([price] if result.offer else []),
        Tile("Expected shortfall", at_spot, "95 %, at spot"),
        Tile("With the hedge", hedged, "its expected shortfall"),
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
        "The fixed price at which the open energy pays for itself. The shape is what its usual hours are worth against "
        "base. The covariance comes from volume that moves with the price. The charge is "
        f"{100 * result.cost_of_risk:g} % of the expected shortfall that is left at that price. The interest rate is "
        f"{100 * result.rate:g} %, and the fixed price is paid on delivery, as the spot price is."
    )
    table = pd.DataFrame({str(unit): {name.replace("_", " ").capitalize(): x for name, x in result.offer.items()}})
    return Section("The offer", text, table=table.round(2).rename_axis("Part"))


def _ranges(result: "Valuation") -> Section:
    volume = result.position.volume
    text = "Volume is treated as fixed."
    if volume:
        is_like = isinstance(volume.pattern, Like)
        text = (
            f"The profile gives each month's expected energy, and the hours follow "
            f"{'the whole market, which is steadier than any one site' if is_like else 'the past volume'}. Besides the "
            f"weather, its level is uncertain by {100 * volume.level_sd:g} % after a year. P90 is the 10 % quantile."
        )
    below = f"below {result.position.cheap_below:g} {result.fit.data.unit}" + ", unpaid" * result.has_unpaid_hours
    rows = {
        "volume_mwh": "Volume, MWh",
        "capture_rate": "Capture rate: price over base",
        "negative_hours": f"Hours {below}",
        "negative_mwh": "MWh in those hours",
    }
    return Section("Volume and capture rate", text, table=titled(result.ranges.rename(rows), q10="10 %", q90="90 %"))


def _last_year(result: "Valuation", unit: str) -> str:
    capture = result.capture
    if capture is None:
        return "The shape is checked only on a whole last year of prices, and for a volume of one sign."
    usual = f"this profile's usual pattern, which hides how volume moves against price (give {option('past_volume')})"
    return (
        f"For the history's last twelve months, a curve with the true monthly prices and the shape known before "
        f"gave {capture.by_curve:,.2f} {unit}. The truth was {capture.actual:,.2f}, so the bias was "
        f"{100 * capture.bias:+.1f} %. That is with {'the measured volumes' if capture.measured_volumes else usual}. "
        + ("The covariance above makes up for the part that is weather." if result.position.volume else _UNCORRECTED)
    )

"""The report, the picture and the files of `value`."""

from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.inference.outputs import fit_outputs
from bayes_power.inference.sections import describe, diagnostics_table, residual_sections, warnings_of
from bayes_power.pricing.volumes import Like
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import Picture, legend_above, picture, profit_histogram
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import in_whole_numbers, monte_carlo_note, titled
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
    hedge = (
        f"In lots of {result.lot:g} MW, {'of least variance' if result.least_variance else 'value-neutral'}. "
        f"Negative ones are sold. Peak comes on top of base. Prices are the curve's, in {unit}."
    )
    payoffs = f"In {unit.currency}, for the open days and not discounted. A cap or floor pays on each interval's price."
    if fit.model.traits.reprices_curve and not (fit.model.traits.has_own_shape or result.position.volume):
        payoffs += " The paths' mean is the curve, so the value of the whole volume has no Monte Carlo error."
    sections = [
        *([_offer(result)] if result.offer else []),
        _ranges(result),
        Section(
            "Risk at spot",
            risk,
            result.plot(),
            in_whole_numbers(result.risk.rename({"fixed_price": "at a fixed price"})),
        ),
        Section("The hedge", hedge, table=_trades(result)),
        Section("At spot, and options", payoffs, table=in_whole_numbers(result.payoffs)),
        *([] if fit.model.traits.has_own_shape else [Section("How the shape did last year", _last_year(result, unit))]),
        *residual_sections(fit),
        Section("Diagnostics", table=diagnostics_table(fit.diagnostics)),
        Section("Data", f"{describe(fit.data)}.", items=result.notes),
    ]
    return Report(f"Value of {result.name}", result.answer, sections, [*warnings_of(fit), *result.warnings])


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
    return fit_outputs(result.fit).adding(
        table=_trades(result), notes=result.notes, files={"hedge.csv": trades}, figures=figures
    )


def plot_valuation(result: "Valuation") -> Picture:
    with picture(height=2.8) as (figure, (axes,)):
        profit_histogram(axes, result.profit, result.fit.data.unit.currency)
        legend_above(axes)
    return figure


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

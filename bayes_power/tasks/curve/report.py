"""The report, the picture and the files of a forward curve."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from bayes_power.calendars.days import MONDAY
from bayes_power.calendars.markets import DAY
from bayes_power.inference.sections import describe, diagnostics_table
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture
from bayes_power.reporting.result import Outputs, Record
from bayes_power.reporting.tables import titled

if TYPE_CHECKING:
    from bayes_power.tasks.curve.result import Curve


def curve_report(curve: "Curve") -> Report:
    diagnostics = curve.shape.diagnostics
    history = curve.history
    shape = (
        "The level comes from the quotes, and the shape from past prices. The curve gives prices for trading, and is "
        "not a forecast."
    )
    proof = (
        f"Prices are in {history.unit}. The column Curve is the average of curve.csv over each contract's delivery "
        "hours, and Gap is its difference from the quote."
    )
    sections = [
        Section("The curve", shape, curve.plot()),
        Section("Repricing", proof, table=titled(curve.repricing.round(6), "Contract")),
        Section("Diagnostics of the shape", table=diagnostics_table(diagnostics)),
        Section("Data", f"{describe(history)}. Market {history.market.code}.", items=curve.notes),
    ]
    return Report("Forward curve", curve.answer, sections, curve.warnings)


def curve_outputs(curve: "Curve") -> Outputs:
    table, data = curve.repricing, curve.history
    figures = {
        "data": data.describe(),
        "diagnostics": curve.shape.diagnostics.describe(),
        "max_repricing_error": table["gap"].abs().max(),
        "quotes": table.reset_index().to_dict("records"),
        "notes": curve.notes,
    }
    record = Record(data.checksums, {"market": asdict(data.market)})
    return Outputs(table.round(6), curve.notes, {"curve.csv": curve.values.reset_index()}, figures, record)


def plot_curve(curve: "Curve") -> Picture:
    values = curve.values.tz_localize(None)
    unit = curve.history.unit
    days = values.groupby(values.index.normalize()).mean()
    with picture(2, 2, height=5.4) as (figure, (whole, spare, *weeks)):
        spare.remove()
        whole.set_subplotspec(whole.get_gridspec()[0, :])
        whole.plot(days, color=BLUE, linewidth=0.5, alpha=0.7, label="Daily mean")
        for peak, label, colour in ((False, "Base quotes", INK), (True, "Peak quotes", ORANGE)):
            lines = [
                (price, period.first, period.last + DAY) for period, price in curve.quotes.live if period.peak == peak
            ]
            if lines:
                whole.hlines(*zip(*lines, strict=True), color=colour, label=label)
        whole.set(ylabel=unit)
        legend_above(whole)
        mondays = days.index[:-6][days.index[:-6].day_of_week == MONDAY][:53]
        for axes, day in zip(weeks, (20, 170), strict=True):
            start = mondays[abs(mondays.day_of_year - day).argmin()] if len(mondays) else days.index[0]
            week = values[(values.index >= start) & (values.index < start + 7 * DAY)]
            axes.plot(week, color=BLUE)
            midnights = week.index.normalize().unique()
            axes.set_xticks(midnights, [name[:3] for name in midnights.day_name()], ha="left")
            axes.set(ylabel=unit, title=f"The week from {long_date(start)}")
    return figure

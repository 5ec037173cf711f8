"""The report, the picture and the files of `position` and `contract`."""

from typing import TYPE_CHECKING

from bayes_power.inference.outputs import paths_outputs
from bayes_power.inference.sections import warnings_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import INK, Picture, picture, profit_histogram
from bayes_power.reporting.result import Outputs, Record
from bayes_power.reporting.tables import titled
from bayes_power.tasks.weather.sections import weather_sections

if TYPE_CHECKING:
    from bayes_power.tasks.position.result import Position


def position_report(position: "Position") -> Report:
    table = position.table.set_axis(range(1, len(position.table) + 1))
    held = table[["station", "index", "period", "contract", "lots", "accrued", "index_mean", "settled"]]
    money = table[["value", "mc_error", "burn_value", "profit", "sd", "q05", "q50", "q95"]].round().astype("Int64")
    text = (
        f"Amounts are in {position.currency}, with no discounting or risk premium. The burn value is the mean payoff "
        "on earlier years' weather, linearly detrended to today's climate. Profit is value less premiums. The last "
        "four columns describe the distribution of the payoff."
    )
    measured = "Accrued is the part of the index that is already measured. The remaining days are simulated."
    sections = [
        Section("Contracts", measured, table=titled(held, "No."), items=position.notes),
        Section("Value", text, position.plot() if position.forecast else None, titled(money, "No.")),
        *(weather_sections(position.forecast) if position.forecast else []),
    ]
    return Report(position.title, position.answer, sections, _warnings(position))


def position_outputs(position: "Position") -> Outputs:
    columns = ["contract", "lots", "accrued", "index_mean", "value", "burn_value", "profit", "sd"]
    shown = titled(position.table.set_index("station")[columns])
    files = {"position.csv": position.table}
    figures = {"total": position.total, "contracts": position.table.to_dict("records"), "warnings": _warnings(position)}
    inputs = {file: digest for station in position.stations for file, digest in station.checksums.items()}
    if position.forecast is None:
        return Outputs(shown, position.notes, files, figures | {"notes": position.notes}, Record(inputs))
    notes = [*position.notes, *position.forecast.notes]
    outputs = paths_outputs(position.forecast)
    return outputs.adding(table=shown, notes=notes, files=files, figures=figures, inputs=inputs)


def plot_position(position: "Position") -> Picture:
    with picture(height=2.8) as (figure, (axes,)):
        profit_histogram(axes, position.profit.sum(axis=1).to_frame(), position.currency)
        axes.axvline(position.total["profit"], color=INK, linewidth=1)
    return figure


def _warnings(position: "Position") -> list[str]:
    return [*(warnings_of(position.forecast.fit) if position.forecast else []), *position.warnings]

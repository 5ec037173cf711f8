"""The picture of a forward curve."""

import pandas as pd

from bayes_power.calendars.markets import DAY
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture
from bayes_power.tasks.curve.result import Curve


def plot_curve(curve: Curve) -> Picture:
    values, unit = curve.values.tz_localize(None), curve.history.unit
    days = values.groupby(values.index.normalize()).mean()
    with picture(2, 2, height=5.4) as (figure, (whole, spare, *weeks)):
        spare.remove()
        whole.set_subplotspec(whole.get_gridspec()[0, :])
        whole.plot(days, color=BLUE, linewidth=0.5, alpha=0.7, label="Daily mean")
        for peak, label, colour in ((False, "Base quotes", INK), (True, "Peak quotes", ORANGE)):
            if lines := [(x, p.first, p.last + DAY) for p, x in curve.board.quotes if p.peak == peak]:
                whole.hlines(*zip(*lines, strict=True), color=colour, label=label)
        whole.set(ylabel=unit)
        legend_above(whole)
        mondays = days.index[:-6][days.index[:-6].day_of_week == 0][:53]
        for axes, day in zip(weeks, (20, 170), strict=True):
            start = mondays[abs(mondays.day_of_year - day).argmin()] if len(mondays) else days.index[0]
            axes.plot(values[(values.index >= start) & (values.index < start + pd.Timedelta(days=7))], color=BLUE)
            axes.set(ylabel=unit, title=f"The week from {start.date()}")
    return figure

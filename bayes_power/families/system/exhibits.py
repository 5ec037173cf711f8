"""What a forecast's report shows of the system: each figure of the paths, beside the last years' real ones."""

import numpy as np
import pandas as pd

from bayes_power.families.system.figures import DAILY_SPREAD, NEGATIVE_HOURS, Hours
from bayes_power.inference.fit import Exhibit
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, picture
from bayes_power.reporting.tables import titled

_YEARS = 3
_COLOURS = (ORANGE, INK, "#9aa3ad")  # of one, two and three years before
_LEAST_SHARE = 0.9  # of a span's days, that an earlier year must have
_SHOWN_PATHS = 200
_BINS = 20

_FIGURES = (
    "A capture rate is the price weighted by that volume, over the base price. The daily spread is the mean of a day's "
    "two dearest hours less that of its two cheapest. Lines are the paths' means, and bands hold 80 % of them. Dots "
    "are the same days of earlier years, as they really were. The table is for all the days ahead."
)
_MERIT_ORDER = (
    "The median price at each residual load, which is load less wind and solar, as far as they are given. Prices are "
    "over their own mean, so that years with other fuel prices compare. The band holds 80 % of the paths' hours."
)


def system_exhibits(simulated: Hours, real: Hours, unit: str) -> list[Exhibit]:
    years_before = {years: _same_days(real, simulated.days, years) for years in range(1, _YEARS + 1)}
    earlier = {_label(years): hours for years, hours in years_before.items() if hours}
    figures = simulated.figures()
    table = pd.DataFrame({"mean": figures.mean(), "10 %": figures.quantile(0.1), "90 %": figures.quantile(0.9)})
    table = table.assign(**{label: hours.figures().iloc[0] for label, hours in earlier.items()})
    headings = {name: _heading(name, unit) for name in figures}
    by_month = _plot_months(simulated, real, headings) if len(simulated.by_month()) > 1 else None
    return [
        Exhibit("Capture rates, negative hours and spreads", _FIGURES, by_month, titled(table.rename(headings))),
        Exhibit("The merit order", _MERIT_ORDER, _plot_merit_order(simulated, earlier)),
    ]


def _same_days(real: Hours, days: pd.DatetimeIndex, years: int) -> Hours | None:
    """None if too few of them were measured."""
    earlier = real.on(real.days.isin(days - pd.DateOffset(years=years)))
    return earlier if len(earlier.days) >= _LEAST_SHARE * len(days) else None


def _label(years: int) -> str:
    return f"{years} year{'s' * (years > 1)} before"


def _heading(name: str, unit: str) -> str:
    own = {NEGATIVE_HOURS: "Negative hours", DAILY_SPREAD: f"Daily spread, {unit}"}
    return own.get(name, name.replace("_", " ").capitalize())


def _plot_months(simulated: Hours, real: Hours, headings: dict[str, str]) -> Picture:
    months = {month.start_time: hours for month, hours in simulated.by_month().items()}
    ahead = pd.concat({month: hours.figures() for month, hours in months.items()}).groupby(level=0)
    mean, low, high = ahead.mean(), ahead.quantile(0.1), ahead.quantile(0.9)
    with picture(len(headings), height=0.5 + 1.5 * len(headings), sharex=True) as (figure, panels):
        for axes, (name, heading) in zip(panels, headings.items(), strict=True):
            axes.fill_between(mean.index, low[name], high[name], color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(mean[name], color=BLUE, label="Paths")
            axes.set_title(heading)
        for years, colour in enumerate(_COLOURS, 1):
            earlier = {month: _same_days(real, hours.days, years) for month, hours in months.items()}
            rows = pd.DataFrame({month: hours.figures().iloc[0] for month, hours in earlier.items() if hours}).T
            for axes, name in zip(panels, rows, strict=False):
                axes.plot(rows[name], "o", color=colour, markersize=3.5, label=_label(years))
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=_YEARS + 1)
    return figure


def _plot_merit_order(simulated: Hours, earlier: dict[str, Hours]) -> Picture:
    some = Hours(
        simulated.days, simulated.prices[:_SHOWN_PATHS], {k: x[:_SHOWN_PATHS] for k, x in simulated.volumes.items()}
    )
    with picture() as (figure, (axes,)):
        ahead = _by_residual_load(some)
        axes.fill_between(ahead.index, ahead[0.1], ahead[0.9], color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(ahead[0.5], color=BLUE, label="Paths")
        for (label, hours), colour in zip(earlier.items(), _COLOURS, strict=False):
            axes.plot(_by_residual_load(hours)[0.5], "o", color=colour, markersize=3.5, label=label)
        axes.set(xlabel="Residual load, GW", ylabel="Price, over its mean")
        axes.legend()
    return figure


def _by_residual_load(hours: Hours) -> pd.DataFrame:
    """Quantiles of the relative price, in bins with equally many hours."""
    relative = pd.Series((hours.prices / np.abs(hours.prices.mean(axis=(1, 2), keepdims=True))).ravel())
    gigawatts = pd.Series(hours.residual_load.ravel() / 1000)
    middles = gigawatts.groupby(pd.qcut(gigawatts.rank(method="first"), _BINS, labels=False)).transform("median")
    return relative.groupby(middles).quantile([0.1, 0.5, 0.9]).unstack()

"""The pictures of a series."""

import calendar
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, legend_above, picture
from bayes_power.statistics.plots import histogram_with_normal, lag_bars, normal_qq, quartile_line
from bayes_power.statistics.serial import acf, correlogram, varies
from bayes_power.support.threads import one_blas_thread
from bayes_power.tasks.describe.subject import Subject

_STEPS_IN_A_YEAR = {"day": 365, "weekday": 261, "week": 52}
_SHORT_LAGS = 28
_HOURS_IN_A_WEEK = 168
_SEASONS = {"Winter": (12, 1, 2), "Spring": (3, 4, 5), "Summer": (6, 7, 8), "Autumn": (9, 10, 11)}


@one_blas_thread()  # many small regressions, which threads only slow down
def plot_overview(subject: Subject) -> Picture:
    forms = subject.forms
    unit = str(subject.variable.unit)
    if not varies(subject.values.to_numpy()):
        with picture(height=2) as (figure, (axes,)):
            _history(axes, subject)
        return figure

    with picture(4, 3, height=8.2) as (figure, panels):
        history, changes = (_whole_row(panels, row) for row in (0, 1))
        histogram, qq, other_qq, long_acf, short_acf, short_pacf = panels[6:]
        _history(history, subject)
        changes.sharex(history)
        changes.plot(forms["change"], color=INK, linewidth=0.5)
        changes.set(title=f"Change in a {subject.step}", ylabel=unit)

        histogram_with_normal(histogram, subject.values.to_numpy())
        histogram.set(title="Histogram and normal density", xlabel=unit)
        for axes, form in ((qq, "level"), (other_qq, "log" if subject.has_logs else "change")):
            if varies(forms[form].to_numpy()):
                normal_qq(axes, forms[form].to_numpy())
                quartile_line(axes, forms[form].to_numpy())
            axes.set(title=f"QQ plot of the {form}")

        _long_acf(long_acf, subject)
        lags = min(_SHORT_LAGS, len(subject.values) - 1)
        table = {subject.name: correlogram(forms[subject.main_form].to_numpy(), lags)}
        for axes, column in ((short_acf, "acf"), (short_pacf, "pacf")):
            lag_bars(axes, table, column, subject.step)
            axes.set(title=f"{column.upper()}, {subject.main_form}")
    return figure


def _whole_row(panels: np.ndarray, row: int) -> Any:
    first, *spare = panels[3 * row : 3 * row + 3]
    for axes in spare:
        axes.remove()
    first.set_subplotspec(first.get_gridspec()[row, :])
    return first


def _history(axes: Any, subject: Subject) -> None:
    label = "Simulated data" if subject.variable.simulated else "Data"
    axes.plot(subject.values, color=INK, linewidth=0.5, marker="." if len(subject.values) < 100 else "", label=label)
    if subject.seasonal is not None:
        axes.plot(subject.seasonal, color=ORANGE, linewidth=0.6, alpha=0.8, label="Seasonal mean")
    axes.set(title=subject.name[:40], ylabel=str(subject.variable.unit))
    legend_above(axes)


def _long_acf(axes: Any, subject: Subject) -> None:
    """Far enough to show a yearly wave, or the slow decay of long memory."""
    lags = min(2 * _STEPS_IN_A_YEAR[subject.step], len(subject.values) // 2)
    for form, colour in zip(dict.fromkeys(["level", subject.main_form]), (ORANGE, BLUE), strict=False):
        correlations = acf(subject.forms[form].to_numpy(), lags).values
        axes.plot(range(1, lags + 1), correlations, color=colour, linewidth=0.7, label=form.capitalize())
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set(title="ACF at long lags", xlabel=f"Lag, {subject.step}s")
    axes.legend(handlelength=1, fontsize=8)


def plot_seasons(subject: Subject) -> Picture:
    values = subject.values.dropna()
    unit = str(subject.variable.unit)
    columns = 2 if subject.follows_the_week else 1
    rows = 1 if subject.hours is None else 3 if _has_negative_hours(subject) else 2
    with picture(rows, columns, height=0.3 + 2.2 * rows) as (figure, panels):
        _boxes(panels[0], values, values.index.month, [name[:1] for name in calendar.month_abbr])
        panels[0].set(title="By month", ylabel=unit)
        if subject.follows_the_week:
            _boxes(panels[1], values, values.index.day_of_week, list(calendar.day_abbr))
            panels[1].set(title="By day of the week")
        if subject.hours is not None:
            _hours(panels[columns:], subject.hours, unit)
    return figure


def _has_negative_hours(subject: Subject) -> bool:
    return subject.is_price and subject.hours is not None and bool(subject.hours.min() < 0)


def _boxes(axes: Any, values: pd.Series, groups: pd.Index, labels: Sequence[str]) -> None:
    numbers, samples = zip(*values.groupby(groups), strict=True)
    style = {"whis": (5, 95), "showfliers": False, "widths": 0.6, "medianprops": {"color": BLUE}}
    axes.boxplot(samples, positions=numbers, tick_labels=[labels[number] for number in numbers], **style)


def _hours(panels: Sequence[Any], hours: pd.Series, unit: str) -> None:
    """Plot the daily profile, the hourly ACF and the negative prices, as far as there are panels for them."""
    profile, *others = panels
    known = hours.dropna()
    for season, months in _SEASONS.items():
        part = known[known.index.month.isin(months)]
        if len(part):
            profile.plot(part.groupby(part.index.hour).mean(), label=season)
    profile.set(title="Mean by hour", xlabel="Hour starting at", xticks=range(0, 24, 3), ylabel=unit)
    profile.legend(ncols=2, fontsize=8, handlelength=1)
    if others:
        others[0].plot(range(1, _HOURS_IN_A_WEEK + 1), acf(hours.to_numpy(), _HOURS_IN_A_WEEK).values, color=BLUE)
        others[0].set(title="ACF of the hours", xlabel="Lag, hours", xticks=range(0, _HOURS_IN_A_WEEK + 1, 24))
    if len(others) > 2:
        by_hour, by_weekday = (100 * (known < 0).groupby(x).mean() for x in (known.index.hour, known.index.day_of_week))
        others[1].bar(by_hour.index, by_hour, color=BLUE, alpha=0.7)
        others[1].set(title="Negative prices", xlabel="Hour starting at", xticks=range(0, 24, 3), ylabel="% of hours")
        others[2].bar([calendar.day_abbr[day] for day in by_weekday.index], by_weekday, color=BLUE, alpha=0.7)
        others[2].set(title="Negative prices, by day of the week")

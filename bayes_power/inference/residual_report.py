"""The picture, the report and the figures of the tests of residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_power.inference.outputs import record_of
from bayes_power.reporting.page import Report, Section
from bayes_power.reporting.pictures import BLUE, INK, ORANGE, Picture, picture
from bayes_power.reporting.result import Outputs
from bayes_power.statistics.distribution import present
from bayes_power.statistics.findings import with_p
from bayes_power.statistics.plots import colour_of, lag_bars, normal_qq

if TYPE_CHECKING:
    from bayes_power.inference.residual_check import Check, Form

_METHOD = (
    "Each value is compared with the model's one-step-ahead forecast. Its PIT is the probability that the model gave "
    "to a lower value, and its normal score is the standard normal quantile of the PIT. If the model is right, 19 in "
    "20 bars stay in the grey band, the QQ plot follows the line, and the histogram of the PIT is flat. These tests "
    "are in sample, which flatters a model; the backtest command tests it out of sample."
)
_BY_HOUR = (
    " This model's likelihood leaves out the correlation between the hours of a day, so each hour is tested as a daily "
    "series of its own. The bars are means over the hours, and the band is that of one hour."
)
_IN_ORDER = " Each series is also conditional on the same day's values of the series listed before it."
_ON_RESIDUALS = (
    "Papers usually report these figures. With regimes or heavy-tailed innovations the standardised residuals are "
    "not normal even if the model is right, so these p-values are then no evidence against it."
)
_HEADINGS = {"n": "Values", "mean": "Mean", "sd": "SD", "skewness": "Skewness", "kurtosis": "Kurtosis"}
_TESTS = {
    "jarque_bera": "Jarque–Bera",
    "ljung_box": "Ljung–Box",
    "ljung_box_squares": "Ljung–Box, squares",
    "arch": "ARCH",
}
_PANELS = {
    "acf": "ACF",
    "pacf": "PACF",
    "squares_acf": "ACF of the squares",
    "squares_pacf": "PACF of the squares",
}


def check_section(check: "Check") -> Section:
    """The checks as one section of another report. A table with a row for each hour is left to the checks' report."""
    table = None if check.is_by_hour else _shown(check.tests())
    items = [finding.text for finding in check.findings]
    return Section("Residual checks", f"{check.answer} {_method(check)}", check.plot(), table, items)


def check_report(check: "Check") -> Report:
    fit = check.fit
    lags = (
        f"The Ljung–Box and ARCH tests use lags of up to {check.lags} {check.step}s. "
        "KS is the Kolmogorov–Smirnov distance of the PIT from a uniform distribution."
    )
    sections = [
        Section("What the tests mean", items=[finding.text for finding in check.findings]),
        Section("Normal scores", _method(check), check.plot()),
        Section("Tests of the normal scores", lags, table=_shown(check.tests())),
        Section("Standardised residuals", _ON_RESIDUALS, check.plot("residuals"), _shown(check.tests("residuals"))),
    ]
    if fit.notes:
        sections.append(Section("Data", items=fit.notes))
    return Report(f"Checks of {fit.model.name}", check.answer, sections, fit.diagnostics.warnings)


def check_outputs(check: "Check") -> Outputs:
    figures = {
        "verdict": check.answer,
        "grades": {finding.topic.lower(): finding.grade for finding in check.findings},
        "lags": check.lags,
        "step": check.step,
        "scores": check.tests().to_dict("index"),
        "residuals": check.tests("residuals").to_dict("index"),
    }
    fit = check.fit
    return Outputs(_shown(check.tests()), fit.notes, {}, {"checks": figures}, record_of([fit.model], fit.data))


def _method(check: "Check") -> str:
    if check.is_by_hour:
        return _METHOD + _BY_HOUR
    return _METHOD + _IN_ORDER if check.pit.shape[1] > 1 else _METHOD


def _shown(tests: pd.DataFrame) -> pd.DataFrame:
    """Each test's statistic, with its p-value in brackets."""
    table = tests[list(_HEADINGS)].round(9).rename(columns=_HEADINGS)
    for name, heading in (_TESTS | {"ks": "KS"}).items():
        if name in tests:
            digits = 3 if name == "ks" else 1
            pairs = zip(tests[name], tests[f"{name}_p"], strict=True)
            table[f"{heading} (p)"] = [with_p(statistic, p, digits) for statistic, p in pairs]
    return table.rename_axis("Series")


def plot_residuals(check: "Check", of: "Form") -> Picture:
    errors, table = check.errors(of), check.correlogram(of)
    if check.is_by_hour:
        correlograms = {"All hours": table.groupby("lag").mean()}
        samples, pits = [errors.to_numpy().ravel()], [check.pit.to_numpy().ravel()]
    else:
        correlograms = {name: table.loc[name] for name in errors}
        samples, pits = list(errors.to_numpy().T), list(check.pit.to_numpy().T)

    rows = 4 if check.is_by_hour else 3
    with picture(rows, 2, height=0.3 + 1.9 * rows) as (figure, panels):
        for axes, (column, title) in zip(panels, _PANELS.items(), strict=False):
            lag_bars(axes, correlograms, column, check.step)
            axes.set(title=title)
        for position, sample in enumerate(samples):
            normal_qq(panels[4], sample, position)
        panels[4].axline((0, 0), slope=1, color=INK, linewidth=0.8)
        panels[4].set(title="QQ plot", ylabel="Normal score" if of == "scores" else "Residual")
        _pit_histograms(panels[5], pits)
        if check.is_by_hour:
            _by_hour(panels[6], panels[7], check.tests())
        if len(correlograms) > 1:
            figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=4)
    return figure


def _pit_histograms(axes: Any, pits: list[np.ndarray]) -> None:
    bins = 20 if min(len(present(pit)) for pit in pits) >= 1000 else 10
    for position, pit in enumerate(pits):
        counts, edges = np.histogram(present(pit), bins, (0, 1))
        heights = bins * counts / counts.sum().clip(1)
        axes.stairs(heights, edges, fill=len(pits) == 1, color=colour_of(position), alpha=0.7, linewidth=1.3)
    axes.axhline(1, color=INK, linewidth=0.8)
    axes.set(title="PIT", xlabel="Probability of a lower value", ylabel="Density")


def _by_hour(coverage: Any, spread: Any, tests: pd.DataFrame) -> None:
    hours = [int(label[:2]) for label in tests.index]
    for share, colour in ((90, BLUE), (50, ORANGE)):
        coverage.plot(hours, 100 * tests[f"inside_{share}"], "o", color=colour, markersize=3)
        coverage.axhline(share, color=colour, linewidth=0.8)
    coverage.set(title="Inside the 50 and 90 % intervals", ylabel="%")
    spread.errorbar(hours, tests["mean"], tests["sd"], fmt="o", color=BLUE, markersize=3, linewidth=0.8)
    for level in (-1, 0, 1):
        spread.axhline(level, color=INK, linewidth=0.6)
    spread.set(title="Normal scores: mean and SD")
    for axes in (coverage, spread):
        axes.set(xlabel="Hour starting at", xticks=range(0, 24, 3))

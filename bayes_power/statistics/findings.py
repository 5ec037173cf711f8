"""What the tests of normal scores mean, in words.

With thousands of days a tiny departure is significant, and with a hundred a large one may be chance. So a departure
is a fault only if it is both significant and large.
"""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_power.support.lists import join_names

LEVEL = 0.01  # the significance level of each topic. Several series or hours share it (Bonferroni)
_LARGE_CORRELATION = 0.1
_LARGE_SHARE = 0.02  # of the variance, that all tested lags explain together
_LARGE_SKEWNESS = 0.3
_LARGE_EXCESS_KURTOSIS = 1.0
_LARGE_MISS = 0.03  # of a probability


class Grade(StrEnum):
    FAULT = "fault"
    SLIGHT = "slight"
    NONE = "none found"
    UNCLEAR = "unclear"  # too few values to tell


class Evidence(NamedTuple):
    p: float
    size: float  # 1 is where a departure starts to be large
    figures: str
    fault: str  # its name, if it is one
    consequence: str


class Finding(NamedTuple):
    topic: str
    grade: Grade
    fault: str
    text: str


def findings(tests: pd.DataFrame, step: str, lags: int) -> list[Finding]:
    """One for each topic. `tests` has a row for each series, and `step` is the unit of a lag, such as "day"."""
    topics: dict[str, Callable[[pd.Series], Evidence]] = {
        "Autocorrelation": lambda row: _autocorrelation(row, step, lags),
        "Volatility": lambda row: _volatility(row, step, lags),
        "Tails": _tails,
        "Calibration": _calibration,
    }
    return [_finding(topic, {str(name): of(row) for name, row in tests.iterrows()}) for topic, of in topics.items()]


def p_value(p: float) -> str:
    if p < 0.001:
        return "p < 0.001"
    return f"p = {p:.3f}" if p < 0.1 else f"p = {p:.2f}"


def with_p(statistic: float, p: float, digits: int = 1) -> str:
    """A test statistic with its p-value in brackets, for a table's cell."""
    if np.isnan(p):
        return ""
    return f"{statistic:,.{digits}f} ({'<0.001' if p < 0.001 else f'{p:.3f}'})"


def _finding(topic: str, evidence: dict[str, Evidence]) -> Finding:
    tested = {name: one for name, one in evidence.items() if not np.isnan(one.p)}
    if not tested:
        return Finding(topic, Grade.UNCLEAR, "", f"{topic}: there are too few residuals to test it.")
    significant = [name for name, one in tested.items() if one.p < LEVEL / len(tested)]
    large = [name for name in significant if tested[name].size >= 1]
    doubtful = [name for name, one in tested.items() if one.size >= 1]
    worst = max(large or doubtful or significant or tested, key=lambda name: tested[name].size)
    shown = tested[worst]

    is_single = len(evidence) == 1
    where = "" if is_single else f" for {_some_of(large or significant, len(evidence))}"
    figures = f"At worst, for {worst}, {shown.figures}"
    if is_single or large == [worst]:
        figures = shown.figures[0].upper() + shown.figures[1:]
    if large:
        alike = [name for name in large if tested[name].fault == shown.fault]
        fault = shown.fault if is_single else f"{shown.fault} for {_some_of(alike, len(evidence))}"
        return Finding(topic, Grade.FAULT, fault, f"{topic}: a fault{where}. {figures}. {shown.consequence}")
    if doubtful:
        text = f"{topic}: unclear. {figures}. That is large, but with so few values it may be chance."
        return Finding(topic, Grade.UNCLEAR, "", text)
    if significant:
        return Finding(topic, Grade.SLIGHT, "", f"{topic}: a real but slight departure{where}. {figures}.")
    return Finding(topic, Grade.NONE, "", f"{topic}: no fault found. {figures}.")


def _some_of(names: list[str], count: int) -> str:
    return join_names(names) if len(names) <= 3 else f"{len(names)} of the {count} series"


def _at_lag(value: float, lag: float, step: str) -> str:
    return f"{value:.2f}, at {lag:.0f} {step}{'' if lag == 1 else 's'}"


def _size_of_dependence(peak: float, ljung_box: float, count: int, lags: int) -> float:
    """Small correlations at many lags add up. Chance alone adds about 1 to the statistic for each lag."""
    explained = max(ljung_box - lags, 0) / count
    return max(abs(peak) / _LARGE_CORRELATION, np.sqrt(explained / _LARGE_SHARE))


def _autocorrelation(row: pd.Series, step: str, lags: int) -> Evidence:
    peak = _at_lag(row.peak_acf, row.peak_acf_lag, step)
    return Evidence(
        p=row.ljung_box_p,
        size=_size_of_dependence(row.peak_acf, row.ljung_box, row.n, lags),
        figures=f"the errors' largest autocorrelation is {peak} (Ljung–Box {p_value(row.ljung_box_p)})",
        fault="its errors are autocorrelated",
        consequence="Past errors partly predict the next, and intervals for sums over time may have the wrong width.",
    )


def _volatility(row: pd.Series, step: str, lags: int) -> Evidence:
    peak = _at_lag(row.peak_acf_squares, row.peak_acf_squares_lag, step)
    clusters = row.peak_acf_squares > 0
    after_large, after_small = ("narrow", "wide") if clusters else ("wide", "narrow")
    return Evidence(
        p=row.ljung_box_squares_p,
        size=_size_of_dependence(row.peak_acf_squares, row.ljung_box_squares, row.n, lags),
        figures=f"the squares' largest autocorrelation is {peak} (Ljung–Box {p_value(row.ljung_box_squares_p)})",
        fault="its large errors come in clusters" if clusters else "its variance overreacts",
        consequence=f"Intervals are too {after_large} after large errors, and too {after_small} after small ones.",
    )


def _tails(row: pd.Series) -> Evidence:
    excess = row["kurtosis"] - 3
    by_kurtosis, by_skewness = abs(excess) / _LARGE_EXCESS_KURTOSIS, abs(row.skewness) / _LARGE_SKEWNESS
    if excess >= _LARGE_EXCESS_KURTOSIS:
        fault, consequence = "its tails are too thin", "The most extreme values lie further out than the model allows."
    elif by_kurtosis > by_skewness:
        fault, consequence = "its tails are too heavy", "The model expects more extreme values than there were."
    else:
        side = "high" if row.skewness > 0 else "low"
        fault, consequence = "its errors are skewed", f"The data reach further on the {side} side than the model does."
    return Evidence(
        p=2 * min(row.skewness_p, row.kurtosis_p),  # the small p-values of Jarque–Bera are much too small
        size=max(by_kurtosis, by_skewness),
        figures=(
            f"skewness is {row.skewness:.2f} ({p_value(row.skewness_p)}) and kurtosis {row['kurtosis']:.2f} "
            f"({p_value(row.kurtosis_p)}), against 0 and 3; {100 * row.below_1:.1f} % of values fell below their 1 % "
            f"quantile and {100 * row.above_99:.1f} % above their 99 % quantile"
        ),
        fault=fault,
        consequence=consequence,
    )


def _calibration(row: pd.Series) -> Evidence:
    # Kolmogorov's test is weak in the tails, so the coverage of the 90 % interval is tested beside it.
    misses = np.array([row.inside_50 - 0.5, row.inside_90 - 0.9])
    if misses[1] <= -_LARGE_MISS:
        fault, consequence = "its intervals are too narrow", "The model understates the risk of the next step."
    elif misses.max() >= _LARGE_MISS:
        fault, consequence = "its central intervals are too wide", "Most values lie nearer the centre than predicted."
    else:
        fault, consequence = "its probabilities are off", "Its quantiles are not exceeded at the predicted rates."
    return Evidence(
        p=2 * min(row.ks_p, row.inside_90_p),
        size=max(row.ks, abs(misses[1])) / _LARGE_MISS,
        figures=(
            f"the 50 % interval held {100 * row.inside_50:.1f} % of values and the 90 % interval "
            f"{100 * row.inside_90:.1f} % ({p_value(row.inside_90_p)}); probabilities are off by up to "
            f"{100 * row.ks:.1f} points (Kolmogorov–Smirnov {p_value(row.ks_p)})"
        ),
        fault=fault,
        consequence=consequence,
    )

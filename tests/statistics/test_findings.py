"""Simulated normal scores with one known flaw each."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.special import ndtr

from bayes_power.statistics.distribution import calibration
from bayes_power.statistics.findings import findings
from bayes_power.statistics.residuals import residual_tests


def found(*series):
    rows = [residual_tests(scores, 7) | calibration(ndtr(scores))._asdict() for scores in series]
    return {one.topic: one for one in findings(pd.DataFrame(rows, list("abc"[: len(rows)])), "day", 7)}


def noise(size=5000, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def autoregressive(coefficients, size):
    scores = lfilter([1], [1, *-np.array(coefficients)], noise(size))
    return scores / scores.std()


def test_noise_has_no_fault():
    assert {one.grade for one in found(noise()).values()} == {"none found"}


@pytest.mark.parametrize(
    ("scores", "topic", "fault"),
    [
        (autoregressive([0.2], 5000), "Autocorrelation", "autocorrelated"),
        (autoregressive([0.05] * 7, 50_000), "Autocorrelation", "autocorrelated"),  # each lag is below 0.1
        (noise() * np.tile([0.5] * 50 + [1.3] * 50, 50), "Volatility", "clusters"),
        (np.random.default_rng(0).standard_t(5, 5000) * 0.77, "Tails", "too thin"),
        (np.random.default_rng(0).uniform(-1.7, 1.7, 5000), "Tails", "too heavy"),
        ((np.random.default_rng(0).gamma(16, size=5000) - 16) / 4, "Tails", "skewed"),
        (1.2 * noise(), "Calibration", "too narrow"),
        (0.8 * noise(), "Calibration", "too wide"),
        (noise() + 0.15, "Calibration", "are off"),
    ],
)
def test_a_flaw_is_named(scores, topic, fault):
    assert fault in found(scores)[topic].fault


def test_a_tiny_departure_is_slight_however_significant():
    finding = found(autoregressive([0.04], 50_000))["Autocorrelation"]
    assert finding.grade == "slight"
    assert "0.04, at 1 day (Ljung–Box p < 0.001)" in finding.text


def test_a_short_series_is_not_cleared():
    scores = autoregressive([0.2], 5000)
    grades = [found(part)["Autocorrelation"].grade for part in scores.reshape(-1, 100)]
    assert grades.count("unclear") > 30
    assert grades.count("none found") < 3


def test_the_series_at_fault_is_named():
    assert "a fault for b." in found(noise(), 1.3 * noise(seed=1), noise(seed=2))["Calibration"].text

"""Without gaps the oracle is statsmodels. With gaps it is a plain loop, or the known truth of simulated data."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa import stattools

from bayes_power.statistics.distribution import calibration, moments
from bayes_power.statistics.serial import acf, arch_test, ljung_box, pacf

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
SERIES = 0.3 + lfilter([1], [1, -0.1, 0.05], np.random.default_rng(0).standard_t(8, 300))


def test_each_figure_is_that_of_statsmodels():
    np.testing.assert_allclose(acf(SERIES, 20).values, stattools.acf(SERIES, nlags=20)[1:])
    np.testing.assert_allclose(pacf(SERIES, 20).values, stattools.pacf(SERIES, 20, method="ols")[1:])
    np.testing.assert_allclose(ljung_box(SERIES, 7), acorr_ljungbox(SERIES, [7]).iloc[0])
    np.testing.assert_allclose(arch_test(SERIES, 7), tuple(het_arch(SERIES, 7))[:2])
    found = moments(SERIES)
    ours = found.jarque_bera, found.jarque_bera_p, found.skewness, found.kurtosis
    np.testing.assert_allclose(ours, tuple(jarque_bera(SERIES)))


def test_the_distance_from_uniform_and_the_shares():
    found = calibration(np.array([0.005, 0.3, np.nan, 0.4, 0.8]))
    assert found.ks == pytest.approx(0.75 - 0.4)
    assert (found.inside_50, found.inside_90, found.below_1, found.above_99) == (0.5, 0.75, 0.25, 0)


def test_values_either_side_of_a_gap_are_not_neighbours():
    every_other = lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=20_000))
    every_other[::2] = np.nan
    found = acf(every_other, 2).values
    assert np.isnan(found[0])
    assert found[1] == pytest.approx(0.81, abs=0.02)
    assert np.isnan(pacf(every_other, 2).values).all()


def test_gaps_do_not_bias_a_persistent_series():
    rng = np.random.default_rng(2)
    series = lfilter([1], [1, -0.95], rng.normal(size=20_000))
    series[rng.random(len(series)) < 0.2] = np.nan
    np.testing.assert_allclose(acf(series, 3).values, 0.95 ** np.arange(1, 4), atol=0.025)
    np.testing.assert_allclose(pacf(series, 3).values, [0.95, 0, 0], atol=0.03)


@pytest.mark.parametrize("test", [ljung_box, arch_test])
def test_a_test_keeps_its_level_on_four_days_a_week(test):
    noise = np.random.default_rng(3).normal(size=(600, 1400))
    noise[:, np.arange(1400) % 7 > 3] = np.nan
    rejected = np.mean([test(series, 7).p < 0.1 for series in noise])
    assert rejected == pytest.approx(0.1, abs=0.035)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("series", [np.ones(100), np.full(100, np.nan), SERIES[:5]], ids=["flat", "empty", "short"])
def test_what_cannot_be_measured_is_nan(series):
    figures = [*acf(series, 7).values, *pacf(series, 7).values, *ljung_box(series, 7), *arch_test(series, 7)]
    assert np.isnan(figures).all()

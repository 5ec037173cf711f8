from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera

import bayes_power as bp
from tests.support import STORED, fit_at, prices

CALENDAR = dict.fromkeys(["saturday", "sunday", "holiday", "trend", "wave_sin", "wave_cos"], 0.0)
STABLE = {"level": 1.4, "reversion": 0.3, "sigma": 0.1, "stay_stable": 0.9}
SPIKES = {"level_spike": 1.1, "sigma_spike": 0.5, "stay_spike": 0.5}


def regime_fit(series, constants=None):
    return fit_at(bp.model("ethier-mount"), series, CALENDAR | STABLE | SPIKES, constants)


def with_residuals(name, times, series):
    """The check of a stored fit, as if it had independent PIT values at these times."""
    pit = np.random.default_rng(0).random(len(times))
    table = pd.DataFrame({"series": series, "residual": stats.norm.ppf(pit), "pit": pit}, times)
    fit = bp.load(STORED / f"{name}-1.nc")
    vars(fit)["_residuals"] = table
    return fit.check(), table


@pytest.fixture
def fit():
    return regime_fit(prices(120))


def test_the_tables_are_of_the_scores_and_of_the_residuals(fit):
    residuals, check = fit.residuals(), fit.check(lags=5)
    for of, errors in (("scores", stats.norm.ppf(residuals["pit"])), ("residuals", residuals["residual"])):
        row = check.tests(of).loc["price"]
        assert row["jarque_bera"] == pytest.approx(jarque_bera(errors)[0])
        assert row["ljung_box_p"] == pytest.approx(acorr_ljungbox(errors, [5])["lb_pvalue"].item())
        assert row["ljung_box_squares"] == pytest.approx(acorr_ljungbox(errors**2, [5])["lb_stat"].item())


def test_a_true_regime_model_passes_though_its_residuals_are_not_normal(fit):
    path = fit.forecast(1000, seed=1, paths=20).paths[0, :, 0].to_series().rename("price")
    check = regime_fit(path, fit.constants).check()
    assert check.tests("residuals").loc["price", "jarque_bera_p"] < 1e-6
    assert check.tests().loc["price", "jarque_bera_p"] > 0.01
    assert not any(finding.fault for finding in check.findings)


def test_gaps_stay_open():
    times = pd.date_range("2020-01-01", periods=400, freq="2D")
    check, table = with_residuals("daily", times, "price")
    found = check.correlogram().loc["price", "acf"]
    assert np.isnan(found[1])
    assert found[2] == pytest.approx(table["residual"].autocorr(), abs=0.002)


def test_a_weekly_lag_is_a_week_and_series_keep_their_order():
    times = pd.date_range("2020-01-01", periods=200, freq="7D").repeat(2)
    check, table = with_residuals("price-weather", times, ["temperature", "price"] * 200)
    assert list(check.tests().index) == ["temperature", "price"]
    assert check.correlogram().loc[("price", 1), "acf"] == pytest.approx(table["residual"][1::2].autocorr(), abs=0.005)


def test_hours_are_neighbours_only_if_the_likelihood_says_so():
    times = pd.date_range("2020-01-01", periods=24 * 200, freq="h")
    by_day, table = with_residuals("day-ahead", times, "price")
    evening = table["residual"][18::24].autocorr()
    assert by_day.correlogram().loc[("18:00", 1), "acf"] == pytest.approx(evening, abs=0.005)
    by_hour, _ = with_residuals("spot-forward", times, "price")
    assert by_hour.correlogram().loc[("price", 1), "acf"] == pytest.approx(table["residual"].autocorr(), abs=0.001)
    assert "each hour is tested" in by_day.page().html()


def test_the_report_and_the_summary_of_a_fit_have_the_checks(fit):
    check, page = fit.check(), fit.page()
    assert check.answer in page.answer
    (section,) = [one for one in page.sections if one.title == "Residual checks"]
    assert list(section.items) == check.verdict.splitlines()[1:]
    assert fit.outputs().figures["checks"]["scores"]["price"]["arch_p"] == check.tests().loc["price", "arch_p"]


def test_residuals_that_are_not_numbers_are_a_fault_and_still_give_a_report(fit):
    with patch.object(bp.Fit, "residuals", return_value=fit.residuals().assign(pit=np.nan, residual=np.inf)):
        assert "cannot score" in fit.check().page().html()


def test_bad_arguments_are_refused(fit):
    with pytest.raises(bp.InputError, match="lags must be"):
        fit.check(lags=0)
    with pytest.raises(bp.InputError, match="'scores' or 'residuals'"):
        fit.check().tests("pit")

"""ArviZ and PyMC, both ways."""

from dataclasses import replace

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from matplotlib import pyplot
from scipy import stats
from scipy.special import logsumexp, softmax

import bayes_power as bp
from bayes_power.inference import sampling, trees
from tests.stubs import stub_sampler
from tests.support import ROOT, fit_at, hourly_market, prices, temperatures

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:Estimated shape parameter")]
SERIES = prices(500)
FLAT = dict.fromkeys(["saturday", "sunday", "holiday", "trend", "wave_sin", "wave_cos"], 0.0)


def test_residuals_and_pit_of_an_autoregression_by_hand():
    series = SERIES[:100].abs().mask(SERIES.index[:100] == "2021-02-01")
    fit = fit_at(bp.model("ar1", transform="log"), series, FLAT | {"level": 4.0, "reversion": 0.3, "sigma": 0.2})
    deviation = np.log(series) - 4
    expected = ((deviation - 0.7 * deviation.shift()) / 0.2).dropna()
    found = fit.residuals()
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found["residual"], expected)
    np.testing.assert_allclose(found["pit"], stats.norm.cdf(expected))


def test_loo_pit_is_that_of_one_step(regime_fit):
    pit = az.loo_pit(regime_fit.idata)["price"].to_series()
    assert (pit - regime_fit.residuals()["pit"]).abs().mean() < 0.015
    assert abs(pit.autocorr()) < 0.15
    assert regime_fit.free_running(paths=7, seed=1).shape == (7, 399, 1)


def test_the_log_prior_is_pymcs(regime_fit):
    few = xr.DataTree.from_dict({"posterior": regime_fit.posterior.isel(draw=slice(5))})
    options = {"progressbar": False, "extend_inferencedata": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    expected = pm.stats.compute_log_prior(few, model=regime_fit.model.build(SERIES[:400]), **options)
    xr.testing.assert_allclose(regime_fit.idata["log_prior"].to_dataset().isel(draw=slice(5)), expected)


@pytest.mark.parametrize("name", ["ar1", "dcc", "hourly-a"])
def test_arvizs_checks_run_on_one_series_on_several_and_on_hours(name):
    hours = hourly_market("2024-01-01", "2024-04-05")["price"]  # with a short day
    data = {"ar1": SERIES[:90], "dcc": temperatures(710, 2), "hourly-a": hours}[name]
    settings = {"inner": "ar1"} if name == "hourly-a" else {}
    with stub_sampler():
        fit = bp.model(name, **settings).fit(data, draws=15, chains=2, seed=1)
    tree = fit.idata
    terms = tree["log_likelihood"][fit.model.quantity]
    np.testing.assert_allclose(terms.sum("time"), fit.log_likelihood.sum("time"), rtol=1e-4)
    assert list(terms.indexes["time"]) == list(fit.residuals().index)

    some = tree.isel(time=slice(60), missing_dims="ignore")
    pit = az.loo_pit(some)[fit.model.quantity]
    assert np.corrcoef(pit, fit.residuals()["pit"][:60])[0, 1] > 0.8
    assert np.isfinite(az.loo_metrics(some).mean)
    assert len(az.psense(some, var_names=[fit.model.parameters()[0].name]))
    az.plot_ppc_interval(some)
    pyplot.close("all")


def test_loo_runs_where_the_first_citys_terms_ignore_the_parameters():
    stored = bp.load(ROOT / "tests/fits/dcc-two-step-1.nc")
    copies = [stored.posterior * (1 + step / 1000) for step in range(4)]  # ArviZ needs more draws than it has
    posterior = xr.concat(copies, "chain").assign_coords(chain=lambda joined: range(joined.sizes["chain"]))
    statistics = xr.concat([stored.statistics] * 4, "chain").assign_coords(chain=posterior["chain"])
    fit = replace(stored, posterior=posterior, statistics=statistics)
    by_day = fit.log_likelihood.isel(time=slice(50)).mean(["chain", "draw"]).sum()
    assert az.loo(fit.idata.isel(time=slice(100), missing_dims="ignore")).elpd == pytest.approx(by_day, abs=0.5)


def test_arviz_sees_the_updated_posterior(regime_fit, tmp_path):
    updated = regime_fit.update(SERIES[:440], refit="never")
    updated.save(tmp_path / "fit.nc")
    summary = updated.summary()
    moved = (summary["mean"] - regime_fit.summary()["mean"]).abs() / summary["sd"]
    assert moved.max() > 0.2
    saved = az.from_netcdf(tmp_path / "fit.nc")
    for tree in (updated.idata, saved):
        seen = pd.Series({name: float(tree["posterior"][name].mean()) for name in summary.index})
        assert ((seen - summary["mean"]).abs() / summary["sd"]).max() < 0.05
    assert "posterior_predictive" not in saved
    xr.testing.assert_equal(bp.load(tmp_path / "fit.nc").posterior, updated.posterior)


def test_an_update_gives_the_same_weights_when_the_terms_are_too_many_to_hold(regime_fit, monkeypatch):
    longer = SERIES[:440].mask(SERIES.index[:440] == SERIES.index[420])
    expected = regime_fit.update(longer, refit="never")
    monkeypatch.setattr("bayes_power.inference.draws._MOST_TERMS", 0)
    found = replace(regime_fit).update(longer, refit="never")
    assert "log_likelihood" not in vars(found)
    assert expected.weights.max() > 2 * expected.weights.min()
    np.testing.assert_allclose(found.weights, expected.weights, rtol=1e-8)


@pytest.mark.parametrize("most_terms", [0, 10**9])
def test_updates_that_append_and_then_revise_weigh_by_the_whole_likelihoods(regime_fit, monkeypatch, most_terms):
    monkeypatch.setattr("bayes_power.inference.draws._MOST_TERMS", most_terms)
    monkeypatch.setattr("bayes_power.inference.draws.smooth_weights", lambda gains: (gains - logsumexp(gains), 0.0))
    revised = SERIES[:430].copy()
    revised.iloc[100] += 9
    fit = replace(regime_fit, statistics=regime_fit.statistics.drop_vars("sampled_log_likelihood", errors="ignore"))
    for series in (SERIES[:410], SERIES[:420], revised[:425], revised):
        fit = fit.reweighted_for(replace(fit.data, values=series.to_frame(fit.data.lead)))
        gains = replace(fit).log_likelihood.sum("time") - regime_fit.log_likelihood.sum("time")
        np.testing.assert_allclose(fit.weights, softmax(gains.values.ravel()), rtol=1e-8)


def test_a_tree_that_would_be_too_large_has_fewer_draws(regime_fit, monkeypatch):
    monkeypatch.setattr(trees, "MOST_PREDICTIONS", 50_000)
    tree = replace(regime_fit).idata
    assert 40_000 < tree["posterior_predictive"]["price"].size < 55_000
    assert tree["posterior"].sizes["draw"] == tree["log_likelihood"].sizes["draw"]


def test_bands_hold_the_signal_at_the_quantiles_of_its_draws(regime_fit):
    name = "Spike probability: filtered"
    bands = regime_fit.signals(quantiles=[0.05, 0.95])[name]
    assert list(bands) == ["mean", "q05", "q95"]
    pd.testing.assert_series_equal(bands["mean"], regime_fit.signals()[name], check_names=False)
    day = (bands["q95"] - bands["q05"]).idxmax()
    by_draw = np.array([regime_fit.at_draw(position).signals()[name][day] for position in range(0, 4000, 100)])
    assert 0.75 <= ((bands["q05"][day] < by_draw) & (by_draw < bands["q95"][day])).mean() < 1


def test_each_prior_path_follows_its_own_draw():
    priors = dict.fromkeys(FLAT, "Normal(0, 0.0001)") | {"reversion": "Beta(500, 2)", "sigma": "HalfNormal(0.01)"}
    prior = bp.model("ar1", transform="log", priors=priors).prior_predictive(SERIES[:200].abs(), draws=50, seed=1)
    np.testing.assert_allclose(np.log(prior.paths).mean(["time", "series"]), prior.parameters["level"], atol=0.01)
    assert prior.parameters["level_raw"].std() == pytest.approx(1, abs=0.3)
    assert prior.limit_share == 0
    assert prior.idata["prior_predictive"]["price"].shape == (1, 50, 199, 1)
    wild = bp.model("ar1", priors={"sigma": "LogNormal(4, 0.1)"}).prior_predictive(SERIES[:200], draws=10, seed=1)
    assert wild.limit_share == 1
    assert "100 % reach a limit" in wild.page().answer


@pytest.mark.parametrize(("asked", "used"), [(None, 0.88), (0.99, 0.99)])
def test_target_accept_reaches_the_sampler_and_a_refit(regime_fit, monkeypatch, asked, used):
    runs = []
    real = sampling.Run
    monkeypatch.setattr(sampling, "Run", lambda *arguments: runs.append(real(*arguments)) or runs[-1])
    with pytest.warns(bp.UnconvergedWarning):
        fit = regime_fit.model.fit(SERIES[:400], draws=20, chains=1, target_accept=asked, allow_unconverged=True)
    assert runs[0].tuning.target_accept == used
    assert fit.sampling.get("target_accept") == asked


def test_free_running_paths_follow_a_delayed_driver_and_a_forecast_does_not():
    series = SERIES[:120].abs()
    gas = pd.Series(np.linspace(20, 60, 150), SERIES.index[:150])
    model = bp.model("ar1", transform="log", drivers={"gas": 2})
    known = FLAT | {"level": 4.0, "reversion": 0.5, "sigma": 1e-6, "effect": [0.01]}
    fit = fit_at(model, model.dataset(series, drivers={"gas": gas}), known)
    daily_rise = 0.01 * 40 / 149
    path = np.log(fit.free_running(paths=2, seed=1).values[0, :, 0])
    np.testing.assert_allclose(np.diff(path[30:]), daily_rise, atol=1e-5)
    ahead = np.log(fit.forecast(40, paths=2, seed=1).paths.values[0, :, 0])
    np.testing.assert_allclose(np.diff(ahead[30:]), 0, atol=1e-5)


def test_each_hour_is_resampled_by_its_own_weights_and_keeps_them_in_a_file(tmp_path, monkeypatch):
    stored = bp.load(ROOT / "tests/fits/hourly-c-1.nc")
    favourite = np.arange(24) % 20  # of each hour's 20 draws, the one that has all the weight
    log_weights = np.where(np.arange(20)[:, None] == favourite, 0.0, -100.0).reshape(2, 10, 24)
    statistics = stored.statistics.assign(log_weight=stored.statistics["log_weight"].copy(data=log_weights))
    updated = replace(stored, statistics=statistics, diagnostics=replace(stored.diagnostics, pareto_k=0.1))
    expected = stored.posterior["effect"].values.reshape(20, 24, -1)[favourite, np.arange(24)]
    assert (updated.resampled().posterior["effect"].values == expected).all()

    monkeypatch.setattr("bayes_power.inference.draws._MOST_TERMS", 0)  # the likelihood is slow to compute
    updated.save(tmp_path / "fit.nc")
    assert (az.from_netcdf(tmp_path / "fit.nc")["posterior"]["effect"].values == expected).all()
    loaded = bp.load(tmp_path / "fit.nc")
    xr.testing.assert_equal(loaded.posterior, stored.posterior)
    np.testing.assert_array_equal(loaded.statistics["log_weight"], log_weights)


def test_hours_from_traces_are_saved_and_updated_with_their_own_likelihoods(tmp_path, monkeypatch):
    monkeypatch.setattr("bayes_power.inference.draws.smooth_weights", lambda gains: (gains - logsumexp(gains), 0.0))
    stored = bp.load(ROOT / "tests/fits/hourly-c-1.nc")
    traces = [xr.DataTree.from_dict({"posterior": part.posterior}) for part in stored.parts.values()]
    with pytest.warns(bp.UnconvergedWarning):
        first = stored.model.from_trace(
            traces, stored.data.between(None, stored.data.days[-3]), allow_unconverged=True, seed=1
        )
    revised = stored.data.values.copy()
    revised.iloc[-20, 7] += 9  # in one hour, so that the other hours only get more days
    longer = replace(stored.data, values=revised)

    once = first.updated_with(longer.between(None, longer.days[-2]), None, 1)
    twice = once.updated_with(longer, None, 1)
    first.save(tmp_path / "fit.nc")
    from_the_file = bp.load(tmp_path / "fit.nc").updated_with(longer, None, 1)

    for hour in ("07", "18"):
        gains = twice.parts[hour].log_likelihood.sum("time") - first.parts[hour].log_likelihood.sum("time")
        for fit in (twice, from_the_file):
            np.testing.assert_allclose(fit.parts[hour].weights, softmax(gains.values.ravel()), rtol=1e-8)

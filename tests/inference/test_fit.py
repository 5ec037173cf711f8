from dataclasses import replace

import arviz as az
import h5netcdf
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr

import bayes_power as bp
from bayes_power.engine.modes import find_modes
from bayes_power.inference.gate import Diagnostics, diagnose
from tests.support import prices

SERIES = prices(500)
slow = pytest.mark.slow


@slow
@pytest.mark.parametrize(
    "name", ["ethier-mount", *(pytest.param(name, marks=pytest.mark.long) for name in ("ar1", "kosater-mosler"))]
)
@pytest.mark.filterwarnings("ignore:Numba will use object mode", "ignore::bayes_power.UnconvergedWarning")
def test_plain_pymc_and_arviz_work_on_the_built_model(name):
    series = SERIES[:300].mask(SERIES.index[:300] == "2021-03-01")
    with bp.model(name).build(series):
        tree = pm.sample(300, tune=300, chains=2, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(tree, progressbar=False)
        prior = pm.sample_prior_predictive(20, random_seed=1).prior_predictive["price"]
        few = tree.isel(draw=slice(20))
        posterior = pm.sample_posterior_predictive(few, random_seed=1, progressbar=False).posterior_predictive["price"]
    ours = bp.model(name).fit(series, seed=1)
    assert az.loo(tree).elpd == pytest.approx(az.loo(ours.idata).elpd, abs=2.5)
    assert tree.posterior["reversion"].mean() == pytest.approx(ours.summary().loc["reversion", "mean"], abs=0.015)
    own = bp.model(name).from_trace(tree, series, allow_unconverged=True)
    np.testing.assert_allclose(own.log_likelihood, tree.log_likelihood["price"], rtol=1e-6)
    np.testing.assert_allclose(own.forecast(5, seed=1).paths.mean(), ours.forecast(5, seed=1).paths.mean(), rtol=0.03)
    with pytest.raises(bp.InputError, match="other data"):
        bp.model(name).from_trace(tree, series + 1)
    with pytest.raises(bp.InputError, match="another density"):
        bp.model(name, priors={"reversion": "Beta(3, 3)"}).from_trace(tree, series)
    assert prior.shape == (1, 20, 297)
    assert np.isfinite(prior).all()
    assert posterior.median() == pytest.approx(series.median(), rel=0.1)


@slow
def test_the_same_seed_gives_the_same_numbers(regime_fit):
    again = regime_fit.model.fit(SERIES[:400], seed=1)
    xr.testing.assert_equal(again.forecast(5, seed=2).paths, regime_fit.forecast(5, seed=2).paths)
    assert not regime_fit.forecast(5, seed=3).paths.equals(regime_fit.forecast(5, seed=2).paths)


@slow
def test_a_saved_fit_comes_back_whole_and_arviz_reads_it(regime_fit, tmp_path):
    updated = regime_fit.update(SERIES[:405])
    updated.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert (loaded.model, loaded.diagnostics) == (updated.model, updated.diagnostics)
    pd.testing.assert_frame_equal(loaded.summary(), updated.summary())
    xr.testing.assert_equal(loaded.forecast(9, seed=1).paths, updated.forecast(9, seed=1).paths)
    assert az.loo(az.from_netcdf(tmp_path / "fit.nc")).elpd == pytest.approx(az.loo(updated.idata).elpd, abs=0.01)


@slow
def test_damaged_and_newer_files_are_refused(regime_fit, tmp_path):
    path = tmp_path / "fit.nc"
    regime_fit.save(path)
    with h5netcdf.File(path, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(bp.InputError, match="newer format 99"):
        bp.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(bp.InputError, match="damaged"):
        bp.load(path)


@slow
def test_an_update_agrees_with_a_fresh_fit(regime_fit):
    updated = regime_fit.update(SERIES[400:430], refit="never")
    fresh = regime_fit.model.fit(SERIES[:430], seed=2)
    assert updated.sampled_through == SERIES.index[399]
    ours, theirs, old = (fit.summary().drop(["level", "level_spike"]) for fit in (updated, fresh, regime_fit))
    assert ((ours["mean"] - theirs["mean"]).abs() < 0.2 * theirs["sd"]).all()
    assert ((old["mean"] - theirs["mean"]).abs() > 0.2 * theirs["sd"]).any()
    np.testing.assert_allclose(updated.weights, regime_fit.update(SERIES[:410]).update(SERIES[:430]).weights)
    first_days = [fit.forecast(1, seed=1).quantiles().iloc[0] for fit in (updated, fresh)]
    assert first_days[0].name == SERIES.index[430]
    assert first_days[0].q50 == pytest.approx(first_days[1].q50, rel=0.02)


@slow
def test_an_update_refits_when_the_weights_fail_unless_forbidden(regime_fit):
    crisis = pd.concat([SERIES[:400], 4 * SERIES[400:]])
    with pytest.raises(bp.ConvergenceError, match="Pareto k"):
        regime_fit.update(crisis, refit="never")
    refitted = regime_fit.update(crisis)
    assert refitted.sampled_through == SERIES.index[-1]
    assert "Refitted" in " ".join(refitted.notes)


@slow
def test_an_update_names_revisions_and_refuses_other_series(regime_fit):
    revised = SERIES[:402].copy()
    revised.iloc[100] += 1
    assert "2021-04-11" in " ".join(regime_fit.update(revised).notes)
    with pytest.raises(bp.InputError, match="not the series"):
        regime_fit.update(prices(500, seed=9))
    with pytest.raises(bp.InputError, match="look ahead"):
        regime_fit.update(SERIES[:390])


@slow
def test_a_fit_that_fails_its_gate_raises_or_warns():
    model = bp.model("ethier-mount")
    with pytest.raises(bp.ConvergenceError, match="smallest ESS") as failure:
        model.fit(SERIES[:400], seed=1, draws=10)
    assert not failure.value.fit.diagnostics.ok
    with pytest.warns(UserWarning, match="convergence gate"):
        model.fit(SERIES[:400], seed=1, draws=10, allow_unconverged=True)


@slow
def test_a_fit_just_short_of_the_gate_draws_more_unless_the_first_draws_will_do():
    model = bp.model("ethier-mount")
    assert model.fit(SERIES[:400], seed=1, draws=150).posterior.sizes["draw"] == 450
    with pytest.warns(bp.UnconvergedWarning):
        assert model.fit(SERIES[:400], seed=1, draws=150, allow_unconverged=True).posterior.sizes["draw"] == 150


def test_the_gates_message_gives_the_true_verdict():
    assert Diagnostics(ess_min=900, draws=4000).message == "The fit passed the convergence gate."
    assert Diagnostics(ess_min=90, draws=4000).message.startswith("The fit failed")
    assert "fail" not in Diagnostics().message


def test_each_rule_of_the_gate():
    good = Diagnostics(r_hat_max=1.01, ess_min=400, divergences=20, draws=4000, parameters=50)
    assert good.ok
    assert replace(good, r_hat_max=1.03, parameters=51).ok
    faults = [{"r_hat_max": 1.011}, {"r_hat_max": np.nan}, {"ess_min": 399}, {"divergences": 21}, {"missed": 0.3}]
    for fault in [*faults, {"pareto_k": 0.71, "weight_ess": 3000}, {"pareto_k": 0.1, "weight_ess": 50}]:
        assert len(replace(good, **fault).faults) == 1


def test_diagnostics_name_the_parameter_whose_chains_disagree():
    draws = np.random.default_rng(0).normal(size=(2, 4, 500))
    posterior = xr.Dataset({"a": (("chain", "draw"), draws[0]), "b": (("chain", "draw"), draws[1] + np.c_[:4])})
    result = diagnose(posterior, xr.Dataset({"diverging": ("draw", [True, False])}))
    assert result.r_hat_max == pytest.approx(float(az.rhat(posterior)["b"]))
    assert (result.worst[0], result.divergences, result.ok) == ("b", 1, False)


def test_modes_are_ranked_by_mass_not_height():
    def log_density(x):
        parts = np.array([0.3 / 0.1 * np.exp(-50 * (x[0] + 4) ** 2), 0.7 * np.exp(-0.5 * (x[0] - 4) ** 2)])
        return np.log(parts.sum()), np.array([parts @ [-100 * (x[0] + 4), 4 - x[0]] / parts.sum()])

    wide, narrow = find_modes(log_density, [np.array([-4.1]), np.array([3.0]), np.array([5.0])])
    assert wide.centre[0] == pytest.approx(4, abs=1e-3)
    assert np.exp(wide.log_mass - narrow.log_mass) == pytest.approx(7 / 3, rel=0.01)

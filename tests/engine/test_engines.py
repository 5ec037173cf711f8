"""The pymc engine gives the native engine's fit, and stands in for it when it cannot load."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_stats.base import array_stats

import bayes_power as bp
from bayes_power.engine import choice
from bayes_power.families.forward.shape import fit_shape, most_probable_shape
from bayes_power.inference.gate import columns
from bayes_power.inference.options import Sampling
from bayes_power.support.workers import in_order, local_pool
from tests.support import ROOT, hourly_market, prices, viewed

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("engines")]


def standard_error(values):
    return values.std() / np.sqrt(array_stats.ess(values, method="mean"))


def test_both_engines_give_the_same_fit(capfd, tmp_path):
    native, plain = (bp.model("ar1").fit(prices(), seed=1, engine=name) for name in ("native", "pymc"))
    assert capfd.readouterr() == ("", "")
    assert not plain.posterior.equals(native.posterior)
    for group in ("posterior", "statistics"):
        ours, theirs = getattr(native, group), getattr(plain, group)
        xr.testing.assert_identical(xr.zeros_like(theirs), xr.zeros_like(ours))
        assert theirs.dtypes == ours.dtypes

    ours, theirs = (columns(fit.posterior.assign(logp=fit.statistics["logp"])) for fit in (native, plain))
    for label in ours:
        a, b = ours[label][1], theirs[label][1]
        for x, y in [(a, b), ((a - a.mean()) ** 2, (b - b.mean()) ** 2)]:
            assert abs(x.mean() - y.mean()) < 4 * np.hypot(standard_error(x), standard_error(y)), label

    plain.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    xr.testing.assert_equal(loaded.posterior, plain.posterior)
    assert loaded.diagnostics == plain.diagnostics


@pytest.mark.filterwarnings("ignore::bayes_power.UnconvergedWarning")
def test_a_seed_gives_the_pymc_engine_the_same_draws_in_a_worker():
    fit = partial(bp.model("ar1").fit, prices(), draws=10, chains=2, allow_unconverged=True, engine="pymc")
    with local_pool(1) as pool:
        (in_worker,) = in_order("", [partial(fit, seed=1)], pool)
    assert in_worker.posterior.equals(fit(seed=1).posterior)
    assert not in_worker.posterior.equals(fit(seed=2).posterior)


def test_the_most_probable_shape_is_near_the_sampled_one_and_compiles_nothing(monkeypatch):
    history = viewed(bp.model("shape-arma"), hourly_market("2021-01-01", "2022-12-31")["price"])
    days, level = pd.date_range("2022-07-01", periods=365), np.full(365, 50.0)
    sampled = fit_shape(history, None, 1, Sampling()).at(days, level)
    monkeypatch.setattr(choice, "compile_once", lambda *_: pytest.fail("compiled"))
    np.testing.assert_allclose(most_probable_shape(history).at(days, level), sampled, atol=0.05 * sampled.std())


# Each library's own modules are loaded first, as after an upgrade that renamed a part everywhere but in our code.
BROKEN = """
import sys, warnings
import numba.core.caching, numba.core.codegen, pymc, pytensor.link.numba.dispatch
{damage}
import bayes_power as bp
from tests.support import STORED, prices

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    bp.forecast(prices(), model="naive", horizon=3, seed=1).quantiles()
    bp.load(STORED / "daily-1.nc").summary()
    assert not [name for name in ("cache", "native", "nuts") if f"bayes_power.engine.{{name}}" in sys.modules]
    assert not [one for one in caught if "engine" in str(one.message)]
    {use}
print(*(one.message for one in caught if "engine" in str(one.message)), sep="\\n")
"""


def warnings_after(damage, use):
    program = BROKEN.format(damage=damage, use="\n    ".join(use))
    return subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT).strip().splitlines()


def test_without_any_private_part_a_model_fits_and_forecasts_with_one_warning():
    damage = """
sys.modules["nutpie"] = None
del pymc.pytensorf.rewrite_pregrad, pytensor.link.numba.dispatch.basic.register_funcify_and_cache_key
"""
    use = [
        "fit = bp.model('ar1').fit(prices(), seed=1, draws=300)",
        "assert 20 < fit.forecast(3, seed=1).quantiles()['q50'].min() < 80",
        "import pytensor.tensor as pt; from bayes_power.engine.scan import recursion",
        "x = pt.dvector(); total = recursion(lambda v: {'y': v.y + pt.exp(v.x)}, {'x': x}, {'y': 0.0})['y']",
        "assert list(total.eval({x: [0.0, 0.0]}, mode='NUMBA')) == [1, 2]",
    ]
    (warning,) = warnings_after(damage, use)
    assert warning.startswith("The native engine cannot load")
    assert "the pymc engine is used" in warning


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("numba.core.codegen.CPUCodeLibrary._optimize_final_module", "JITCodeLibrary has no _optimize_final_module"),
        ("numba.core.caching.IndexDataCacheFile._load_index", "IndexDataCacheFile has no _load_index"),
        ("nutpie.compile_pymc.CompiledPyMCModel.__init__", "TypeError"),
    ],
)
def test_a_part_that_has_gone_is_named(damage, cause):
    program = f"""
import numba.core.caching, numba.core.codegen, nutpie, pymc as pm
del {damage}
from bayes_power.engine.choice import compile_density
with pm.Model() as model:
    pm.Normal("x")
print(type(compile_density(model)).__name__)
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert result.stdout == "PymcDensity\n", result.stderr
    assert cause in result.stderr

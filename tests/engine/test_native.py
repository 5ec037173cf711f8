"""What the sampler calls, against PyMC's own log-density and gradient, run by Python."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import bayes_power as bp
from bayes_power.engine.nuts import NativeDensity
from bayes_power.inference.sampling import compiled, shared_values
from tests.support import PYTHON, data_for

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["ethier-mount", "daily", "temperature", "cities", "price-weather"])
def test_the_native_density_is_the_pymc_models_in_any_coordinates(name):
    model, rng = bp.model(name), np.random.default_rng(0)
    data = data_for(model)
    graph, constants = model.build(data), model.prepare(data)
    density = compiled(model, data, constants)
    centre, root, z = density.prior_centre, rng.normal(0, 0.003, (density.size,) * 2), rng.normal(size=density.size)
    value, gradient = density.on(shared_values(model, data, constants)).whitened(centre, root)(z)

    logp = sum(term.sum() for term in graph.logp(sum=False))  # in Python one sum takes at most 31 terms
    shapes = [x.type.shape for x in graph.value_vars]
    plain = pytensor.function(graph.value_vars, [logp, *pytensor.grad(logp, graph.value_vars)], mode=PYTHON)
    pieces = np.split(centre + root @ z, np.cumsum([np.prod(shape, dtype=int) for shape in shapes])[:-1])
    expected, *slopes = plain(*map(np.reshape, pieces, shapes))
    assert value == pytest.approx(expected, rel=1e-9)
    np.testing.assert_allclose(gradient, np.hstack([x.ravel() for x in slopes]) @ root, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("prior", "law"), [("Gamma(2, 2)", stats.gamma(2, scale=0.5)), ("Beta(2, 3)", stats.beta(2, 3))]
)
def test_a_prior_keeps_its_law_on_the_samplers_straight_scale(prior, law):
    model = replace(bp.model("temperature-1"), priors={"omega": prior})
    graph = model.build(data_for(model))
    variable = graph["omega_raw"]
    outputs = [graph.logp([variable]), *graph.replace_rvs_by_values([variable.sum()])]
    at, grid = pytensor.function([graph.rvs_to_values[variable]], outputs, mode=PYTHON), np.linspace(-15, 25, 800)
    logp, values = np.array([at([x]) for x in grid]).T
    np.testing.assert_allclose(cumulative_trapezoid(np.exp(logp), grid, initial=0), law.cdf(values), atol=1e-3)


@pytest.mark.slow
def test_a_plain_scan_and_a_slice_by_the_datas_length():
    with pm.Model() as model:
        y, keep = pm.Data("y", np.ones(3)), pm.Flat("keep")
        faded = pytensor.scan(lambda x, old, k: k * old + x, [y], [np.float64(0)], [keep], return_updates=False)
        pm.Potential("early", faded[: y.shape[0] // 2].sum())
    value, gradient = NativeDensity(model).on({"y": np.array([1.0, 2, 3, 4, 5, 6])})(np.array([0.5]))
    assert value == pytest.approx(1 + (0.5 + 2) + (0.25 + 1 + 3))
    assert gradient == pytest.approx([1 + (1 + 2)])


LATER_CALLER = """
import numba, numpy as np
from bayes_power.engine.native import _WithOwnCopies

@numba.njit
def kernel(unused, x, count):
    return np.sort(np.cos(np.arange(count) * x))[1] + np.median(np.sin(np.arange(count) * x))

own = numba.cfunc("f8(f8, i8)", pipeline_class=_WithOwnCopies)(lambda x, n: kernel(0.0, x, n) + kernel(0.0, x + 1, n))
later = numba.njit(lambda x, n: kernel(7.0, x, n) + kernel(8.0, x + 1, n))
assert np.allclose([own(0.3, 9), later(0.3, 9)], kernel.py_func(0, 0.3, 9) + kernel.py_func(0, 1.3, 9))
"""


def test_code_compiled_later_does_not_call_a_densitys_own_copy_of_a_kernel():
    # The copy has lost its unused argument, so a call to it would give a wrong number or end the process.
    subprocess.run([sys.executable, "-c", LATER_CALLER], check=True)

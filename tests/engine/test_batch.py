"""Loops for many draws at once, against PyTensor's own operations and SciPy's filter."""

import itertools

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.signal import lfilter

from bayes_power.engine.graphs import all_at_once, draw_by_draw
from bayes_power.engine.scan import Lags, recursion, run_batch
from bayes_power.engine.tape import OPERATIONS
from tests.support import PYTHON

VALUES = [0.0, 0.7, -0.4, 1.3, 1e-12, -30.0, 250.0, np.inf, -np.inf, np.nan]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_equals_pytensors_on_special_values_too(name):
    operation = OPERATIONS[name]
    arity = sum(f"{{{position}}}" in operation.source for position in range(3))
    cases = np.array(list(itertools.product(VALUES, repeat=arity)))
    found = run_batch(lambda v: {"y": operation.on_tensors(*v.x)}, {"x": cases[:, None]}, {}, {}, ["y"])
    symbols = [pt.dvector() for _ in range(arity)]
    expected = pytensor.function(symbols, operation.on_tensors(*symbols), mode=PYTHON)(*cases.T)
    np.testing.assert_allclose(found["y"][:, 0], expected, rtol=1e-14)


def autoregression(v):
    return {"y": v.x + v.shared + v.a * v.y[1] + 0.3 * v.y[5]}


def filtered(x, shared, a, history):
    return run_batch(autoregression, {"x": x, "shared": shared}, {"y": Lags(history, (1, 5))}, {"a": a}, ["y"])["y"]


@pytest.mark.parametrize("size", [1, 7, 8, 19])
def test_each_member_has_its_own_history_parameters_and_noise_whatever_the_strides(size):
    rng = np.random.default_rng(size)
    x, shared = rng.normal(size=(60, size))[::-2].T, rng.normal(size=(1, 30))
    a, history = rng.uniform(-0.5, 0.5, size), rng.normal(size=(size, 5))
    found = filtered(x, shared, a, history)
    for member in range(size):
        denominator = [1, -a[member], 0, 0, 0, -0.3]
        leading_to_history = lfilter(denominator, [1], history[member])
        expected = lfilter([1], denominator, np.r_[leading_to_history, x[member] + shared[0]])[5:]
        np.testing.assert_allclose(found[member], expected, atol=1e-12)


def test_a_member_gets_the_very_same_numbers_alone_and_among_others():
    rng = np.random.default_rng(0)
    x, a, history = rng.normal(size=(11, 30)), rng.uniform(-0.5, 0.5, 11), rng.normal(size=(11, 5))
    alone = filtered(x[9:10], x[:1], a[9:10], history[9:10])
    np.testing.assert_array_equal(alone[0], filtered(x, x[:1], a, history)[9])


def test_no_steps_give_no_rows():
    assert filtered(np.ones((3, 0)), np.ones((1, 0)), np.ones(3), np.ones((3, 5))).shape == (3, 0)


def test_batches_of_different_sizes_are_refused_before_any_memory_is_read():
    with pytest.raises(ValueError, match="broadcast"):
        filtered(np.ones((3, 4)), np.ones((1, 4)), np.ones(2), np.ones((3, 5)))


@pytest.mark.parametrize("for_draws", [all_at_once, draw_by_draw])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_graph_for_many_draws_equals_plain_scan_for_each(for_draws, reverse):
    a, x = pt.dscalar(), pt.dvector()

    def results(lowered):
        start = {"y": Lags(a * np.arange(5.0), (1, 5))}
        y = recursion(autoregression, {"x": a * x, "shared": x}, start, {"a": a}, reverse=reverse, lowered=lowered)
        return [y["y"].cumsum(), 2 * x]

    values, series = np.linspace(-0.5, 0.5, 10), np.random.default_rng(0).normal(size=12)
    found, of_the_data = for_draws([a], [x], results(lowered=True))(10, [values], [series])
    plain = pytensor.function([a, x], results(lowered=False)[0], mode=PYTHON)
    np.testing.assert_allclose(found, [plain(value, series) for value in values], atol=1e-12)
    np.testing.assert_array_equal(of_the_data, [2 * series] * 10)

import os
import pickle
import subprocess
import sys

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import applys_between
from scipy.signal import lfilter

from bayes_power.engine.lowering import source
from bayes_power.engine.op import Recursion
from bayes_power.engine.scan import Lags, recursion, run_batch
from bayes_power.engine.tape import OPERATIONS, record
from tests.support import PYTHON, finite_differences

UNARY = [
    pt.tanh,
    pt.sigmoid,
    pt.softplus,
    pt.arcsinh,
    pt.sin,
    pt.cos,
    lambda a: a * a,
    lambda a: a * a * a,
    lambda a: pt.exp(-(a**2)),
    lambda a: pt.expm1(-abs(a)),
    lambda a: pt.log1p(pt.sqr(a)),
    lambda a: pt.log(pt.cosh(a)),
    lambda a: pt.sinh(pt.tanh(a)),
    lambda a: pt.reciprocal(pt.sqrt(1 + a**2)),
]
BINARY = [
    pt.add,
    pt.sub,
    pt.mul,
    pt.maximum,
    pt.minimum,
    lambda a, b: a / (1 + b * b),
    lambda a, b: (1 + a * a) ** pt.tanh(b),
    lambda a, b: pt.switch((a > 0.1) & (b <= 0.5), a * b, a - b),
]


def random_step(seed):
    def step(v):
        rng = np.random.default_rng(seed)
        pool = [*v.x, *v.pair, v.slow[1], v.slow[3], *v.theta]
        for _ in range(12):
            a, b = (pool[i] for i in rng.integers(len(pool), size=2))
            pool.append(UNARY[rng.integers(len(UNARY))](BINARY[rng.integers(len(BINARY))](a, b)))
        return {
            "pair": [pt.tanh(pool[-1] + v.slow[3]), pt.tanh(pool[-2] + v.pair[0])],
            "slow": pt.tanh(pool[-3] + v.slow[1] * v.pair[1]),
            "extra": sum(pool[8:]),
        }

    return step


def cost_of(step, n, **options):
    flat = pt.tensor(shape=(2 * n + 7,))
    x, pair, slow, theta = flat[7:].reshape((n, 2)), flat[:2], flat[2:5], flat[5:7]
    y = recursion(step, {"x": x}, {"pair": pair, "slow": Lags(slow, (1, 3))}, {"theta": theta}, **options)
    return flat, (y["pair"] ** 2).sum() + (y["slow"] * np.arange(n)).sum() + y["extra"].sum()


def value_and_gradient(flat, cost, mode=PYTHON):
    return pytensor.function([flat], [cost, pytensor.grad(cost, flat)], mode=mode)


@pytest.mark.parametrize(("seed", "n"), [(0, 9), (1, 9), (2, 2), (3, 6), (4, 1), (5, 7), (6, 5), (7, 5)])
def test_random_steps_match_plain_scan_and_finite_differences(seed, n):
    step, reverse = random_step(seed), seed % 2 == 1
    fast = value_and_gradient(*cost_of(step, n, reverse=reverse))
    plain = value_and_gradient(*cost_of(step, n, reverse=reverse, lowered=False))
    point = np.random.default_rng(seed).normal(size=2 * n + 7)
    value, gradient = fast(point)
    np.testing.assert_allclose(value, plain(point)[0], rtol=1e-10)
    np.testing.assert_allclose(gradient, plain(point)[1], rtol=1e-8, atol=1e-10)
    np.testing.assert_allclose(gradient, finite_differences(lambda p: fast(p)[0], point), atol=1e-5)


@pytest.mark.slow
def test_the_numba_backend_and_the_scan_rewrite_agree():
    flat, cost = cost_of(random_step(0), 9)
    point = np.random.default_rng(0).normal(size=25)
    expected = value_and_gradient(flat, cost)(point)
    np.testing.assert_allclose(value_and_gradient(flat, cost, "NUMBA")(point)[1], expected[1], rtol=1e-9)
    for_jax = rewrite_graph(pytensor.grad(cost, flat), include=("recursion_as_scan",), clone=True)
    assert not any(isinstance(node.op, Recursion) for node in applys_between([], [for_jax]))
    (flat,) = pytensor.graph.traversal.explicit_graph_inputs([for_jax])
    np.testing.assert_allclose(for_jax.eval({flat: point}, mode=PYTHON), expected[1], rtol=1e-9)


def test_second_derivatives():
    flat, cost = cost_of(random_step(1), 4)
    first = value_and_gradient(flat, pytensor.grad(cost, flat)[5])
    point = np.random.default_rng(1).normal(size=15)
    np.testing.assert_allclose(first(point)[1], finite_differences(lambda p: first(p)[0], point), atol=1e-5)


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_prints_what_it_means(name):
    arity = OPERATIONS[name].source.count("{2}") + ("{1}" in OPERATIONS[name].source) + 1
    symbols, values = [pt.dscalar() for _ in range(arity)], [0.7, 1.3, -0.4][:arity]
    result = OPERATIONS[name].on_tensors(*symbols)
    tape, scope = record(symbols, [result]), {"np": np}
    exec("\n".join(tape.source([repr(value) for value in values])), scope)
    expected = result.eval(dict(zip(symbols, values, strict=True)), mode=PYTHON)
    assert scope[f"v{tape.results[0]}"] == pytest.approx(expected)


def seasonal_filter(x, lag):
    def step(v):
        return {"y": v.x + 0.5 * v.y[1] + 0.3 * v.y[lag]}

    return recursion(step, {"x": x}, {"y": Lags(np.zeros(lag), (1, lag))})["y"]


def test_a_long_lag_matches_scipy_and_adds_no_code():
    x = np.random.default_rng(0).normal(size=700)
    expected = lfilter([1], np.r_[1, -0.5, np.zeros(166), -0.3], x)
    np.testing.assert_allclose(seasonal_filter(x, 168).eval(mode=PYTHON), expected, rtol=1e-10)

    def lines(lag):
        x = pt.dvector()
        nodes = applys_between([], [pytensor.grad(seasonal_filter(x, lag).sum(), x)])
        return sum(source(n.op.loop).count("\n") for n in nodes if isinstance(n.op, Recursion))

    assert lines(2) == lines(8760) > 0


def decay(v):
    return {"y": v.rate * v.y + pt.exp(v.x)}


def test_an_empty_sequence_has_an_empty_result_and_no_gradient():
    x, rate = pt.dvector(), pt.dscalar()
    y = recursion(decay, {"x": x}, {"y": 1.0}, {"rate": rate})["y"]
    values, gradient = pytensor.function([x, rate], [y, pytensor.grad(y.sum(), rate)], mode=PYTHON)([], 0.5)
    assert values.shape == (0,)
    assert gradient == 0


def test_gradients_of_constant_sequences_are_not_computed():
    rate = pt.dscalar()
    y = recursion(decay, {"x": np.ones(5)}, {"y": 1.0}, {"rate": rate})["y"]
    gradient = rewrite_graph(pytensor.grad(y.sum(), rate), include=("specialize",))
    loops = [node.op.loop for node in applys_between([], [gradient]) if isinstance(node.op, Recursion)]
    assert [loop.outputs for loop in loops if loop.reverse] == [()]


def test_graphs_pickle_and_keep_static_shapes():
    y = recursion(decay, {"x": np.zeros(3)}, {"y": 1.0}, {"rate": 0.5})["y"]
    assert y.type.shape == (3,)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(y)).eval(mode=PYTHON), [1.5, 1.75, 1.875])


def test_batches_share_inputs_of_length_one():
    y = run_batch(decay, {"x": np.zeros((1, 2))}, {"y": [1.0, 2.0]}, {"rate": [0.5]}, ["y"])["y"]
    np.testing.assert_allclose(y, [[1.5, 1.75], [2.0, 2.0]])


def test_unequal_lengths_are_refused_when_run():
    a, b = pt.dvectors("a", "b")
    y = recursion(lambda v: {"y": v.y + v.a * v.b}, {"a": a, "b": b}, {"y": 0.0})["y"]
    with pytest.raises(ValueError, match="differ in length"):
        y.eval({a: np.ones(5), b: np.ones(3)}, mode=PYTHON)


@pytest.mark.parametrize(
    ("step", "sequences", "initial", "message"),
    [
        (decay, {}, {"y": 0.0}, "at least one sequence"),
        (decay, {"x": np.ones(2), "z": np.ones(3)}, {"y": 0.0}, "differ in length"),
        (decay, {"y": np.ones(2)}, {"y": 0.0}, "distinct names"),
        (decay, {"x": 1.0}, {"y": 0.0}, "no time axis"),
        (decay, {"x": pt.dmatrix()}, {"y": 0.0}, "static shape"),
        (decay, {"x": np.ones(2)}, {"y": Lags(np.zeros(2), (1, 3))}, "row of history"),
        (lambda v: {"z": v.x}, {"x": np.ones(2)}, {"y": 0.0}, "must return the state 'y'"),
        (lambda v: {"y": v.x * pt.dscalar()}, {"x": np.ones(2)}, {"y": 0.0}, "from outside"),
        (lambda v: {"y": pt.floor(v.x)}, {"x": np.ones(2)}, {"y": 0.0}, "cannot use"),
    ],
)
def test_mistakes_are_named(step, sequences, initial, message):
    with pytest.raises((ValueError, TypeError), match=message):
        recursion(step, sequences, initial)


@pytest.mark.slow
def test_the_disk_cache_never_serves_an_edited_step(tmp_path):
    program = """
import numpy as np, pytensor.tensor as pt
from bayes_power.engine.scan import recursion, run_batch
def step(v):
    return {"y": v.y + FACTOR * v.x}
x = pt.dvector()
print(recursion(step, {"x": x}, {"y": 0.0})["y"].eval({x: np.ones(2)}, mode="NUMBA")[-1],
      run_batch(step, {"x": np.ones((1, 2))}, {"y": [0.0]}, {}, ["y"])["y"][0, -1])
"""
    environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}

    def run(factor):
        command = [sys.executable, "-c", program.replace("FACTOR", factor)]
        output = subprocess.check_output(command, env=environment, text=True)
        return output.split(), len(list(tmp_path.rglob("*.nbc")))

    first, again, edited = run("2.5"), run("2.5"), run("3.5")
    assert first == again
    assert first[0] == ["5.0", "5.0"]
    assert edited[0] == ["7.0", "7.0"]
    assert edited[1] > first[1] > 0

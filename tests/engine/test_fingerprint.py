"""A digest may serve another graph's machine code only if the two compute the same."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.builders import OpFromGraph

import bayes_power as bp
from bayes_power.engine.density import InterpretedModel
from bayes_power.engine.fingerprint import fingerprint
from bayes_power.engine.native import NativeFunction, compile_native
from tests.support import prices

LONG = np.arange(5000.0)  # NumPy prints only its ends
GRAPHS = [
    lambda x, y: (x * y).sum(),
    lambda x, y: (x + y).sum(),
    lambda x, y: (x - y).sum(),
    lambda x, y: (y - x).sum(),
    lambda x, y: (x - x).sum(),
    lambda x, y: (x * y).sum(axis=0)[0],
    lambda x, y: (x * y).sum(axis=1)[0],
    lambda x, y: (x * y).sum(axis=1)[1],
    lambda x, y: (x * y).max(),
    lambda x, y: (x.T * y).sum(),
    lambda x, y: (x[1:] * y[1:]).sum(),
    lambda x, y: (x[:1] * y[:1]).sum(),
    lambda x, y: (x.astype("float32") * y).sum(),
    lambda x, y: (x[0].set(1) * y).sum(),
    lambda x, y: (x[0].inc(1) * y).sum(),
    lambda x, y: (x[0, 0] * LONG).sum(),
    lambda x, y: (x[0, 0] * np.where(LONG == 2500, 0, LONG)).sum(),
    lambda x, y: pt.linalg.cholesky(x, lower=True).sum(),
    lambda x, y: pt.linalg.cholesky(x, lower=False).sum(),
]


def digest_of(graph, shape=(2, 2)):
    inputs = [pt.tensor(shape=shape), pt.tensor(shape=shape)]
    return fingerprint(inputs, [graph(*inputs)])


def test_equal_graphs_have_one_digest_and_different_ones_do_not():
    digests = [digest_of(graph) for graph in GRAPHS]
    assert digests == [digest_of(graph) for graph in GRAPHS]
    assert len({*digests, digest_of(GRAPHS[0], (3, 3)), None}) == len(GRAPHS) + 2


def test_code_that_is_not_known_in_full_gives_no_digest():
    class Doubling(pytensor.graph.Op):
        __props__ = ()
        itypes = otypes = (pt.TensorType("float64", (2, 2)),)

        def perform(self, node, inputs, outputs):
            outputs[0][0] = 2 * inputs[0]

    inner = pt.matrix()
    assert digest_of(lambda x, y: Doubling()(x).sum()) is None
    assert digest_of(lambda x, y: OpFromGraph([inner], [inner**2])(x).sum()) is None
    assert digest_of(lambda x, y: (x * pytensor.shared(1.0)).sum()) is None


def test_a_models_digest_follows_its_priors_and_its_recursion_but_not_its_data():
    def of(data, name="ethier-mount", **settings):
        flat = InterpretedModel(bp.model(name, **settings).build(data))
        graph = flat.log_density_graph()
        return fingerprint([flat.point, *graph.inputs], graph.outputs)

    usual = of(prices(200))
    assert usual == of(prices(300, seed=1))
    assert len({usual, of(prices(200), priors={"reversion": "Beta(3, 7.1)"}), of(prices(200), "daily"), None}) == 4


@pytest.mark.slow
def test_cached_code_is_loaded_without_rewriting_its_graph(monkeypatch):
    def gradient():
        point = pt.vector(shape=(2,))
        compiled = compile_native(point, [], -(point**4).sum())
        return NativeFunction(compiled, np.zeros(2), np.eye(2), [])(np.array([1.0, 2.0]))[1].tolist()

    assert gradient() == [-4, -32]
    monkeypatch.delattr(pytensor, "function")
    assert gradient() == [-4, -32]

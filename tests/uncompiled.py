"""Run a recursion's printed loop as plain Python, for tests of equations that would spend their time compiling.

It is the very source that Numba gets. tests/engine holds the compiled code to `pytensor.scan`, and
`make validate` runs these tests compiled as well.
"""

import ast
from functools import cache

import numpy as np

from bayes_power.engine.lowering import source

_MANY = 30  # from this size on, a batch runs as arrays


class _OnArrays(ast.NodeTransformer):
    """The whole batch at once: `b` is a slice, and each choice is made for every member."""

    def visit_IfExp(self, node):
        self.generic_visit(node)
        return ast.Call(ast.Name("where", ast.Load()), [node.test, node.body, node.orelse], [])

    def visit_For(self, node):
        self.generic_visit(node)
        if node.target.id == "b":
            node.iter = ast.parse("[slice(None)]", mode="eval").body
        return node

    def visit_Assign(self, node):
        self.generic_visit(node)
        if getattr(node.targets[0], "id", "").startswith("kept"):
            node.value = ast.parse("np.empty((n, len(x0)))", mode="eval").body
        return node


def _function(tree, **names):
    names |= {"np": np, "log": np.log, "exps": lambda values: [np.exp(x) for x in values]}
    exec(compile(ast.fix_missing_locations(tree), "<loop>", "exec"), names)
    return names["loop"]


@cache
def python_kernel(loop):
    text = source(loop, batched=True)
    one_by_one = _function(ast.parse(text))
    together = _function(_OnArrays().visit(ast.parse(text)), where=np.where, max=np.maximum, min=np.minimum)

    def kernel(*arrays):
        with np.errstate(all="ignore"):
            return (together if len(arrays[0]) >= _MANY else one_by_one)(*arrays)

    return kernel

"""Refuse a user's temperature model that looks ahead, or whose density is not that of a distribution."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.contract import Arrays
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_OF_TODAY = ("values", "seen", "scored")  # the inputs that a forecast does not have


def check_names(model: str, what: str, own: Iterable[str], taken: Collection[str]) -> None:
    clashes = [repr(name) for name in own if name in taken]
    require(not clashes, f"{model}: the {what} {join_names(clashes)} has a name that is taken. Rename it.")


def check_reads_only_the_past(model: str, hook: str, returned: Any, v: Values) -> None:
    """`returned` is what the method `hook` returned when it was called with the symbols `v`."""
    used = set(ancestors(_tensors_in(returned)))
    for name in _OF_TODAY:
        require(
            used.isdisjoint(_tensors_in(getattr(v, name))),
            f"{model}: `{hook}` reads `v.{name}`, which is not known before the day. "
            "Keep past values as states, which `remember` takes from `day`.",
        )


def check_same_inputs(model: str, inputs: Arrays, with_other_values: Arrays) -> None:
    """A forecast reads the same inputs as the fit, so temperatures among them would be seen before their day."""
    for name in inputs.keys() - {"values"}:
        require(
            np.array_equal(inputs[name], with_other_values[name], equal_nan=True),
            f"{model}: the input {name!r} depends on the temperatures, so a forecast could look ahead. "
            "Keep past values as states, in `remember`.",
        )


def check_variances(model: str, variances: np.ndarray) -> None:
    invalid = variances[variances <= 0]
    require(
        not invalid.size,
        f"{model}: `moments` gives a variance of {invalid.min(initial=0):.3g} at parameters that the priors allow. "
        "Give it a prior or a form that is positive.",
    )


def _tensors_in(nested: Any) -> list[Tensor]:
    is_nested = isinstance(nested, Sequence) or (isinstance(nested, np.ndarray) and nested.ndim)
    return [x for part in nested for x in _tensors_in(part)] if is_nested else [pt.as_tensor(nested)]

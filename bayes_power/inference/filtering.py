"""Run a model's filter and simulator for many posterior draws."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.inference.graphs import Hoisted, interpreted, placeholder
from bayes_power.inference.model import Arrays, Model, Start

_compiled: dict[Any, tuple[list[str], Hoisted, Callable[..., list[np.ndarray]]]] = {}


def run_filter(model: Model, part: str, draws: Arrays, constants: Arrays, inputs: Arrays) -> Iterator[Arrays]:
    """For each draw in turn, one field of the model's `Filtered`, by name."""
    first = {name: values[0, ...] for name, values in draws.items()}
    shapes = [x.shape for x in (first | constants).values()] + [x.shape[1:] for x in inputs.values()]
    key = (model.identity, part, *first, *constants, *inputs, *shapes)
    if key not in _compiled:
        parameters = {name: placeholder(name, x, timed=False) for name, x in first.items()}
        fixed = {name: placeholder(name, x, timed=False) for name, x in constants.items()}
        timed = {name: placeholder(name, x, timed=True) for name, x in inputs.items()}
        results = getattr(model.filter(parameters | fixed, timed), part)
        results = results if isinstance(results, dict) else {part: results}
        cut = Hoisted(list(results.values()), list(parameters.values()), fixed | timed)
        _compiled[key] = list(results), cut, interpreted([*parameters.values(), *cut.inputs], cut.outputs)
    names, cut, function = _compiled[key]
    data = cut.values(constants | inputs)
    for i in range(count(draws)):
        yield dict(zip(names, function(*(x[i, ...] for x in draws.values()), *data), strict=True))


def states_at(model: Model, rows: Any, draws: Arrays, constants: Arrays, inputs: Arrays) -> list[Arrays]:
    """For each of these rows, the filter's state at the end of that day, with draws on the first axis."""
    index = np.asarray(rows)
    states = [{k: x[index] for k, x in s.items()} for s in run_filter(model, "state", draws, constants, inputs)]
    stacked = {name: np.stack([state[name] for state in states], axis=1) for name in states[0]}
    return [{name: values[i] for name, values in stacked.items()} for i in range(len(rows))]


def simulate(
    model: Model,
    draws: Arrays,
    constants: Arrays,
    state: Arrays,
    history: Dataset,
    inputs: Arrays,
    size: int,
    rng: np.random.Generator,
) -> Arrays:
    """Paths over the days of `inputs`, which follow `history`, held inside the model's bounds."""
    start = Start(draws | {name: x[None] for name, x in constants.items()}, state, history)
    return held_within(model, history, model.simulate(start, inputs, size, rng))


def held_within(model: Model, history: Dataset, paths: Arrays) -> Arrays:
    low, high = model.bounds(history, history.days_ahead(paths["values"].shape[1]))
    touched = (paths["values"] < low) | (paths["values"] > high)
    return paths | {"values": paths["values"].clip(low, high), "touched": touched}


def count(draws: Arrays) -> int:
    return max((len(values) for values in draws.values()), default=1)


def take(arrays: Arrays, index: Any) -> Arrays:
    return {name: values[index] for name, values in arrays.items()}

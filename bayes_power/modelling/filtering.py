"""Run a model's filter and simulator for many posterior draws."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.engine.batch_code import LANES
from bayes_power.engine.graphs import ForDraws, Hoisted, all_at_once, draw_by_draw, placeholder
from bayes_power.modelling.contract import Arrays, Likelihood, Simulated, Simulator, Specification, Start
from bayes_power.modelling.forgetting import from_recent_rows
from bayes_power.support.errors import InputError
from bayes_power.support.threads import one_blas_thread, pytensor_lock

_NUMBERS_IN_A_LANE = 200000


class _CompiledFilter(NamedTuple):
    names: list[Any]
    graph: Hoisted
    function: ForDraws


_compiled: dict[Any, _CompiledFilter] = {}


def likelihood_of(model: Specification) -> Likelihood:
    if not isinstance(model, Likelihood):
        raise InputError(f"{model.name} has no `filter`, so it has no likelihood.")
    return model


def simulator_of(model: Specification) -> Simulator:
    if not isinstance(model, Simulator):
        raise InputError(f"{model.name} has no `simulate`, so it gives no paths.")
    return model


def run_filter(
    model: Specification, part: str, draws: Arrays, constants: Arrays, inputs: Arrays
) -> Iterator[dict[Any, np.ndarray]]:
    """For each draw in turn, one field of the model's `Filtered`, by name."""
    blocks = zip(_blocks(count(draws), inputs), filter_blocks(model, part, draws, constants, inputs), strict=True)
    for positions, found in blocks:
        yield from (take(found, (i, ...)) for i in range(len(positions)))


def filter_blocks(
    model: Specification, part: str, draws: Arrays, constants: Arrays, inputs: Arrays
) -> Iterator[dict[Any, np.ndarray]]:
    """One field of the model's `Filtered`, by name, for a block of draws at a time. Draws are on the first axis."""
    names, graph, function = _compile(model, part, _first(draws), constants, inputs)
    data = graph.values(constants | inputs)
    for block in _blocks(count(draws), inputs):
        yield dict(zip(names, function(len(block), [x[block] for x in draws.values()], data), strict=True))


def _blocks(total: int, inputs: Arrays) -> list[np.ndarray]:
    """Positions of draws. A block fills the lanes, and is smaller for long data so that its results stay small."""
    size = LANES * int(np.clip(_NUMBERS_IN_A_LANE // sum(x.size for x in inputs.values()), 1, 16))
    return np.split(np.arange(total), range(size, total, size))


@pytensor_lock()
def has_one_step(model: Specification, draws: Arrays, constants: Arrays, inputs: Arrays) -> bool:
    """Whether the filter describes each observation's distribution, as those of the catalogue all do."""
    if not isinstance(model, Likelihood):
        return False
    if not model.is_custom:
        return True
    known = _placeholders(_first(draws) | constants, timed=False)
    return model.filter(known, _placeholders(inputs, timed=True)).one_step is not None


def _first(draws: Arrays) -> Arrays:
    return take(draws, (0, ...))


def _placeholders(arrays: Arrays, timed: bool) -> dict[str, Any]:
    return {name: placeholder(name, x, timed) for name, x in arrays.items()}


@pytensor_lock()
def _compile(model: Specification, part: str, draw: Arrays, constants: Arrays, inputs: Arrays) -> _CompiledFilter:
    """Compile the filter once in a process. It serves all arrays of these shapes, with any number of days."""
    shapes = [x.shape for x in (draw | constants).values()] + [x.shape[1:] for x in inputs.values()]
    key = (model.identity, part, *draw, *constants, *inputs, *shapes)
    if key not in _compiled:
        parameters = _placeholders(draw, timed=False)
        fixed = _placeholders(constants, timed=False)
        timed = _placeholders(inputs, timed=True)
        results = getattr(likelihood_of(model).filter(parameters | fixed, timed), part)
        results = results if isinstance(results, Mapping) else {part: results}
        graph = Hoisted(list(results.values()), list(parameters.values()), fixed | timed)
        # A user's own filter may hold what PyTensor cannot vectorise, such as a shape that depends on the draw.
        for_draws = draw_by_draw if model.is_custom else all_at_once
        function = for_draws(list(parameters.values()), graph.inputs, graph.outputs)
        _compiled[key] = _CompiledFilter(list(results), graph, function)
    return _compiled[key]


def states_at(model: Specification, rows: Any, draws: Arrays, constants: Arrays, inputs: Arrays) -> list[Arrays]:
    """For each of these rows, the filter's state at the end of that day, with draws on the first axis."""
    if not isinstance(model, Likelihood):
        return [{} for _ in rows]
    index = np.arange(count(inputs))[np.asarray(rows)]

    def states_from(start: int) -> Arrays:
        every_day = filter_blocks(model, "state", draws, constants, take(inputs, slice(start, None)))
        blocks = [take(block, np.s_[:, index - start]) for block in every_day]
        return {name: np.concatenate([block[name] for block in blocks]).swapaxes(0, 1) for name in blocks[0]}

    by_row = from_recent_rows(model, inputs, int(index.min()), states_from)
    return [take(by_row, position) for position in range(len(rows))]


@one_blas_thread()
def summed_log_density(
    model: Specification, rows: slice, draws: Arrays, constants: Arrays, inputs: Arrays
) -> np.ndarray:
    """Each draw's log-likelihood over the scored days in these rows, summed block by block to save memory."""
    index = np.arange(count(inputs))[rows]
    counted = index[inputs["scored"][index] > 0]

    def sums_from(start: int) -> Arrays:
        blocks = filter_blocks(model, "log_density", draws, constants, take(inputs, slice(start, None)))
        return {"sum": np.concatenate([block["log_density"][:, counted - start].sum(axis=1) for block in blocks])}

    return from_recent_rows(model, inputs, rows.start or 0, sums_from)["sum"]


def simulate(
    model: Specification,
    draws: Arrays,
    constants: Arrays,
    state: Arrays,
    history: Dataset,
    inputs: Arrays,
    size: int,
    rng: np.random.Generator,
) -> Simulated:
    """Paths over the days of `inputs`, which follow `history`, held inside the model's bounds."""
    start = Start(draws | {name: x[None] for name, x in constants.items()}, state, history)
    return held_within(model, history, simulator_of(model).simulate(start, inputs, size, rng))


def held_within(model: Specification, history: Dataset, paths: Simulated) -> Simulated:
    """The paths clipped to the model's bounds. The added entry `touched` marks the values that were clipped."""
    low, high = model.bounds(history, history.days_ahead(paths["values"].shape[1]))
    touched = (paths["values"] < low) | (paths["values"] > high)
    return paths | {"values": paths["values"].clip(low, high), "touched": touched}


def count(arrays: Arrays) -> int:
    """The length of their first axis: the number of draws, or of days."""
    return max((len(values) for values in arrays.values()), default=1)


def take(arrays: Arrays, index: Any) -> Arrays:
    return {name: values[index] for name, values in arrays.items()}

"""One day of a spot model. The filter and the simulator share it, and differ only in where the day's X comes from."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from bayes_power.engine.scan import Named, Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.noise import (
    LOG_ROOT_TWO_PI,
    exponent,
    heavy_shapes,
    shape_of,
    simulated_shocks,
    with_noise,
)
from bayes_power.modelling import markov
from bayes_power.modelling.signals import Signal

if TYPE_CHECKING:
    from bayes_power.families.spot.base import SpotModel

SPIKE_PROBABILITY = Signal("Spike probability", is_probability=True)
SHAPES = "noise_shapes"  # stored with the states: ν and ξ of each distribution that is not normal


def _tensors(values: list[Any]) -> list[Tensor]:
    """Tensors throughout, because a plain number would make `pt.where(value > 0, ...)` fail in a model's own code."""
    return [pt.as_tensor(value) for value in values]


def expected(moves: list[Move], probabilities: list[Tensor]) -> Tensor:
    return sum(p * move.mean for p, move in zip(probabilities, moves, strict=True))


class Day(NamedTuple):
    """A day's outcome. In a gap, `x` is the first move's mean, and the day has no term in the likelihood."""

    x: Tensor
    scored: Tensor  # 1 if the day has a term in the likelihood, else 0
    moves: list[Move]
    before: list[Tensor]  # each move's probability before x was seen
    after: list[Tensor]  # and after

    def error(self, mean: Tensor | None = None) -> Tensor:
        """The innovation: x minus `mean` or its expected value. It is 0 unless scored, so that a gap is no shock."""
        return self.scored * (self.x - (expected(self.moves, self.before) if mean is None else mean))

    def squared_error(self, variance: Tensor) -> Tensor:
        """The squared innovation. Unless scored it is `variance`, so that a gap does not look like a calm spell."""
        return pt.switch(self.scored, self.error() ** 2, variance)


def filter_step(model: "SpotModel", v: Values) -> dict[str, Any]:
    def observe(moves: list[Move], before: list[Tensor]) -> Tensor:
        # Not the mixture's mean: x would then wait for the filter, and the loop could not overlap days.
        return pt.switch(v.seen, v.values - model.deterministic(v), moves[0].mean)

    return _step(model, v, observe, v.scored)


def simulation_step(model: "SpotModel", v: Values) -> dict[str, Any]:
    def draw(moves: list[Move], before: list[Tensor]) -> Tensor:
        drawn = zip(markov.draw(before, v.uniform), moves, simulated_shocks(moves, v), strict=True)
        return sum(taken * (move.mean + move.sd * shock) for taken, move, shock in drawn)

    return _step(model, v, draw, pt.constant(np.float64(1)))


def _step(model: "SpotModel", v: Values, outcome: Callable[..., Tensor], scored: Tensor) -> dict[str, Any]:
    moves = with_noise(model.moves(v), model.noise_of_moves, v)
    regime = getattr(v, "regime", [1.0])
    before = [regime[move.source] * move.probability for move in moves]
    x = outcome(moves, before)
    log_total, after = _weigh_moves(moves, before, x, scored)
    regimes = markov.total_by([move.target for move in moves], after, len(regime))
    day = Day(x, scored, moves, _tensors(before), _tensors(after))
    mean = expected(moves, before)
    variance = sum(p * (move.sd**2 + (move.mean - mean) ** 2) for p, move in zip(before, moves, strict=True))
    results = {
        **({"regime": regimes} if hasattr(v, "regime") else {}),
        **model.remember(v, day),
        "residual": day.error() / pt.sqrt(variance),
        "log_density": log_total - LOG_ROOT_TWO_PI,
        "z": x + model.deterministic(v),
        "spike": sum(p for p, move in zip(before, moves, strict=True) if move.spike),
        "edges": after,
        "move_probabilities": [move.probability for move in moves],
        "move_chances": before,
        "move_means": [move.mean + model.deterministic(v) for move in moves],
        "move_sds": [move.sd for move in moves],
        "move_sources": [move.source for move in moves],
        "regime_before": regime,
    }
    if shapes := heavy_shapes(moves):
        results |= {"move_shapes": [shape_of(move) for move in moves], SHAPES: shapes}
    return results


def _weigh_moves(moves: list[Move], before: list[Tensor], x: Tensor, scored: Tensor) -> tuple[Tensor, list[Tensor]]:
    """The log density of x plus log √(2π), and each move's probability given x.

    On a day that is not scored every density counts as 1, so the regimes follow their transition probabilities alone.
    """
    weights, exponents = [], []
    for move, probability in zip(moves, before, strict=True):
        precision = 1 / pt.as_tensor(move.sd)
        weights.append(probability * pt.switch(scored, precision, 1.0))
        exponents.append(exponent(move, (x - move.mean) * precision, scored))
    return markov.weigh(weights, exponents)


def spike_signals(moves: list[Move], result: Named) -> dict[Signal, Tensor]:
    spikes = [i for i, move in enumerate(moves) if move.spike]
    if not spikes:
        return {}
    signals = {replace(SPIKE_PROBABILITY, label="filtered"): result["edges"][:, spikes].sum(axis=1)}
    if "regime" in result:
        smoothed = markov.smooth(result["edges"], [(move.source, move.target) for move in moves])
        regimes = sorted({moves[i].target for i in spikes})
        signals[replace(SPIKE_PROBABILITY, label="smoothed")] = smoothed[:, regimes].sum(axis=1)
    return signals

"""The moves that a day can make, and the checks that together they are a probability distribution."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors, explicit_graph_inputs

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.contract import Arrays
from bayes_power.support.errors import require

_ROUNDING = 1e-6


class Move(NamedTuple):
    """One component of a day's mixture distribution: the regime goes from `source` to `target`, and
    X = mean + sd * noise.

    The probabilities of the moves that leave one regime must add up to one.

    Parameters
    ----------
    mean, sd
        The mean and the standard deviation of X, given this move.
    probability
        The probability of this move, given that yesterday was in the regime `source`.
    source, target
        Yesterday's regime and today's, as positions in the state `regime`.
    spike
        Whether this move counts towards the spike probability that reports show.
    nu, xi
        With `nu`, the noise is Student's t with that many degrees of freedom, which must be above 2. With `xi` too it
        is the skew-t of Bauwens and Laurent (2005), skewed to the right if `xi` is above 1. Its variance is 1, so `sd`
        is still the standard deviation. Both may depend on parameters only. If they are left out, the model's setting
        `noise` applies.
    """

    mean: Tensor
    sd: Tensor
    probability: Tensor = 1.0
    source: int = 0
    target: int = 0
    spike: bool = False
    nu: Tensor | None = None
    xi: Tensor | None = None


def reads_only(terms: Iterable[Tensor], v: Values, names: Iterable[str]) -> bool:
    """Whether these expressions need no other symbols of `v` than those with these names."""
    allowed = {symbol for name in names for symbol in symbols_named(v, name)}
    return set(explicit_graph_inputs([pt.as_tensor(term) for term in terms])) <= allowed


def symbols_named(v: Values, name: str) -> Iterable[Tensor]:
    value = getattr(v, name)
    return value.flat if isinstance(value, np.ndarray) else [value]


def check_structure(model: str, moves: list[Move], v: Values, parameters: Iterable[str]) -> None:
    """The checks that need no numbers. The moves are expressions in the symbols `v`, which include the `parameters`."""
    require(moves, f"{model}: `moves` must return at least one move.")
    regimes = range(len(getattr(v, "regime", [1])))
    for move in moves:
        require(
            move.source in regimes and move.target in regimes,
            f"{model}: a move goes from regime {move.source} to {move.target}, but the last regime is {regimes[-1]}. "
            "In `initial`, give the state `regime` a probability for each.",
        )
        require(move.nu is not None or move.xi is None, f"{model}: a move with `xi` needs `nu` too.")
    require(
        reads_only([term for move in moves for term in (move.nu, move.xi) if term is not None], v, parameters),
        f"{model}: a move's `nu` and `xi` may depend on parameters only, not on states or inputs. "
        "For tails that change from day to day, write a move for each shape, and let their probabilities change.",
    )
    terms = [pt.as_tensor(term) for move in moves for term in (move.mean, move.sd, move.probability)]
    require(
        v.values not in set(ancestors(terms)),
        f"{model}: a move reads `v.values`, which is the very value that it should predict. "
        "Keep past values as states, in `remember`.",
    )


def check_mixture(model: str, mixture: Arrays, scored: np.ndarray) -> None:
    """The checks on the filter's output at one draw of the parameters. Each array has a row for each day."""
    if "move_shapes" in mixture:
        nu, xi = mixture["move_shapes"][0].min(axis=0)
        require(nu > 2, f"{model}: a move's nu is {nu:.3g}. It must be above 2, as in 2 + a positive parameter.")
        require(xi > 0, f"{model}: a move's xi is {xi:.3g}. It must be above 0, and is 1 for no skew.")
    if not np.isfinite(mixture["log_density"][scored]).all():
        return  # the sampler never accepts such a draw
    names = ("move_probabilities", "move_sds", "move_sources", "regime_before")
    probabilities, sds, sources, regimes = (mixture[name][scored] for name in names)
    require(sds.min() > 0, f"{model}: a move's sd is {sds.min():.3g}. Give it a prior or a form that is positive.")
    require(
        probabilities.min() > -_ROUNDING,
        f"{model}: a move's probability is {probabilities.min():.3g} at parameters that the priors allow. "
        "Write the probabilities so that they cannot be negative, as in p, (1 - p) q and (1 - p) (1 - q).",
    )
    for regime in range(regimes.shape[1]):
        leaving = f" from regime {regime}" if regimes.shape[1] > 1 else ""
        _require_one((probabilities * (sources == regime)).sum(axis=1), model, f"the moves{leaving}")
    require(mixture["regime_before"].min() > -_ROUNDING, f"{model}: the state `regime` has a negative probability.")
    _require_one(mixture["regime_before"].sum(axis=1), model, "the state `regime`")


def _require_one(totals: np.ndarray, model: str, what: str) -> None:
    worst = totals[np.abs(totals - 1).argmax()]
    require(
        abs(worst - 1) < _ROUNDING,
        f"{model}: the probabilities of {what} add up to {worst:.7g}, not 1, so the model has no valid density. "
        "Write the last of them as 1 minus the sum of the others.",
    )

"""How common each regime is and how long it lasts, from the transitions alone (Kosater 2007, 2.4.16-17)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph

from bayes_power.engine.graphs import interpreted
from bayes_power.engine.scan import Values
from bayes_power.families.spot.moves import Move, reads_only, symbols_named
from bayes_power.inference.fit import Fit
from bayes_power.modelling import markov
from bayes_power.modelling.filtering import run_filter, take
from bayes_power.support.errors import require

if TYPE_CHECKING:
    from bayes_power.families.spot.base import SpotModel

_DRAWS = 4000
_VARYING_DRAWS = 200  # each needs the filter on every day


@dataclass(frozen=True)
class LongRun:
    names: list[str]
    probabilities: np.ndarray  # (draw, regime)
    durations: np.ndarray  # (draw, regime), in days
    is_varying: bool  # whether the transitions change from day to day

    @classmethod
    def of(cls, fit: Fit) -> "LongRun":
        model = cast("SpotModel", fit.model)
        parameters = fit.means | fit.constants
        moves, symbols = model.traced_moves(parameters, fit.inputs)
        regime_of_move = model.regime_of_each_move(moves)
        names = list(dict.fromkeys(regime_of_move))
        if len(names) == 1:
            return cls(names, np.ones((1, 1)), np.full((1, 1), np.inf), is_varying=False)

        is_varying = not reads_only([move.probability for move in moves], symbols, parameters)
        transitions = _varying_transitions(fit) if is_varying else _constant_transitions(fit, moves, symbols)
        membership = np.array([[name == regime for name in names] for regime in regime_of_move], dtype=float)
        shares, entries = markov.occupancy(transitions, [(move.source, move.target) for move in moves], membership)
        return cls(names, shares, shares / entries, is_varying)

    @property
    def has_regimes(self) -> bool:
        return len(self.names) > 1

    def table(self) -> pd.DataFrame:
        require(self.has_regimes, "This model has only one regime. Fit one with several, such as ethier-mount.")
        columns: dict[str, np.ndarray] = {}
        for name, draws in {"probability": self.probabilities, "duration": self.durations}.items():
            low, high = np.quantile(draws, [0.05, 0.95], axis=0)
            columns |= {name: draws.mean(axis=0), f"{name}_q05": low, f"{name}_q95": high}
        return pd.DataFrame(columns, pd.Index(self.names, name="regime"))


def _constant_transitions(fit: Fit, moves: list[Move], symbols: Values) -> np.ndarray:
    """Each move's probability, as (1, draw, move). It avoids the filter, which every report would have to compile."""
    known: dict[Any, Any] = {}
    for name, values in (fit.some_draws(_DRAWS) | take(fit.constants, np.newaxis)).items():
        columns = map(pt.as_tensor, values.reshape(len(values), -1).T.astype(float))
        known |= dict(zip(symbols_named(symbols, name), columns, strict=True))
    probabilities = vectorize_graph([pt.as_tensor(move.probability) for move in moves], known)
    return np.stack([np.broadcast_to(x, (1, _DRAWS)) for x in interpreted([], probabilities)()], axis=-1)


def _varying_transitions(fit: Fit) -> np.ndarray:
    """Each move's probability, as (day, draw, move)."""
    chosen = fit.choose(_VARYING_DRAWS, np.random.default_rng(0))
    distinct, positions = np.unique(chosen, return_inverse=True)  # a draw that is chosen twice is filtered once
    runs = run_filter(fit.model, "mixture", take(fit.draws, distinct), fit.constants, fit.inputs)
    return np.stack([run["move_probabilities"] for run in runs], axis=1)[:, positions]

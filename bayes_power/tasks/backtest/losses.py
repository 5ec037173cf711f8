"""Whether one model's losses differ from another's by more than chance."""

import pandas as pd

from bayes_power.inference.scores import diebold_mariano
from bayes_power.tasks.backtest.rolling import Horizon


def overlap_of(horizon: Horizon) -> int:
    """How many consecutive forecasts overlap in time. Those of months and quarters do not overlap."""
    return horizon if isinstance(horizon, int) else 1


def against_the_best(cases: pd.DataFrame, loss: str, overlap: int) -> pd.Series:
    """Each model's Diebold-Mariano p-value against the one with the least `loss`. An origin's cases count as one."""
    if cases.empty:
        return pd.Series(dtype=float)
    losses = cases.groupby(["origin", "model"])[loss].mean().unstack()
    best = losses[losses.mean().idxmin()]
    return pd.Series({name: diebold_mariano((x - best).to_numpy(), overlap) for name, x in losses.items()})

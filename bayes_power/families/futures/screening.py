"""Returns that tell of how a file was made, and not of the market. Each rule looks at the past and the day alone."""

import numpy as np
import pandas as pd

_RECENT_DATES = 60
_MOST_UNCHANGED = 0.25  # a liquid contract has under a tenth
# A lone move is odd beyond this size plus so many times the day's next largest. The front months do move alone.
_ODD_MOVE, _ODD_MOVE_IN_FRONT, _TIMES_THE_NEXT = 0.03, 0.2, 4
_FRONT = ("M+1", "M+2")
_FEWEST_TO_COMPARE = 3


def is_thin(returns: pd.DataFrame) -> pd.DataFrame:
    """Where a contract's quote has lately often stood still. It then moves by leaps, which are no day's return."""
    is_unchanged = (returns == 0).astype(float).where(returns.notna())
    return returns.notna() & (is_unchanged.rolling(_RECENT_DATES, min_periods=1).mean() > _MOST_UNCHANGED)


def is_odd(returns: pd.DataFrame) -> pd.DataFrame:
    """Where one contract leaps and no other moves with it, as after a slip or a stray trade."""
    sizes = returns.abs()
    next_largest = sizes.where(sizes.rank(axis=1, ascending=False, method="first") > 1).max(axis=1)
    alone = np.where(returns.columns.isin(_FRONT), _ODD_MOVE_IN_FRONT, _ODD_MOVE)
    limits = alone + _TIMES_THE_NEXT * next_largest.where(sizes.count(axis=1) >= _FEWEST_TO_COMPARE).to_numpy()[:, None]
    return sizes > limits

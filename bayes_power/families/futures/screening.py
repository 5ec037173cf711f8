"""Find returns that are artefacts of the file and not market moves. No rule looks beyond the day itself."""

import numpy as np
import pandas as pd

_RECENT_DATES = 60
_MOST_UNCHANGED = 0.25  # the share of those dates with an unchanged quote. A liquid contract has under a tenth
# A log return is an outlier if it exceeds a fixed size plus a multiple of the day's next largest.
_ODD_MOVE = 0.03
_ODD_MOVE_IN_FRONT = 0.2  # larger, because the front months do move on their own
_TIMES_THE_NEXT = 4
_FRONT = ("M+1", "M+2")
_FEWEST_TO_COMPARE = 3


def is_thin(returns: pd.DataFrame) -> pd.DataFrame:
    """Where a contract's recent quotes were often unchanged. Its next move then covers several days, not one."""
    is_unchanged = (returns == 0).astype(float).where(returns.notna())
    return returns.notna() & (is_unchanged.rolling(_RECENT_DATES, min_periods=1).mean() > _MOST_UNCHANGED)


def is_odd(returns: pd.DataFrame) -> pd.DataFrame:
    """Where one contract jumps and no other moves with it, as after a typing error or a stray trade."""
    sizes = returns.abs()
    next_largest = sizes.where(sizes.rank(axis=1, ascending=False, method="first") > 1).max(axis=1)
    next_largest = next_largest.where(sizes.count(axis=1) >= _FEWEST_TO_COMPARE)
    fixed_sizes = np.where(returns.columns.isin(_FRONT), _ODD_MOVE_IN_FRONT, _ODD_MOVE)
    return sizes > fixed_sizes + _TIMES_THE_NEXT * next_largest.to_numpy()[:, None]

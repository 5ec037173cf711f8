"""The hedge optimiser: how many lots to hold.

`exposure` is (draw,) and `gains` is (draw, instrument), per lot bought.
"""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from bayes_power.pricing.measures import TAIL, risk_errors, risk_figures, shortfall
from bayes_power.support.errors import require
from bayes_power.support.wording import option

OBJECTIVES: dict[str, Callable[[np.ndarray], float]] = {"variance": np.var, "shortfall": shortfall}
_FLAT = 1e-9  # a direction that varies less than this share of the most counts as constant
_MOST_LOST = 0.1  # the share of the exact hedge's cut in standard deviation that rounding may lose without a warning
_LEAST_REMOVED, _PLAINLY_USEFUL = 0.005, 0.25  # shares of the remaining variance that an instrument removes
_LEAST_SCORE = 2.5  # the t statistic from which an instrument counts as significant
_MOST_SWEEPS = 20


def best_lots(exposure: np.ndarray, gains: np.ndarray, objective: str = "variance") -> np.ndarray:
    """The lots that minimise the variance or the expected shortfall. Fractions of a lot are allowed."""
    scales = np.abs(gains).mean(axis=0).clip(1e-9)
    if objective == "variance":
        # In units of their own size, so that an instrument that does not vary gets no position.
        scaled_gains = (gains - gains.mean(axis=0)) / scales
        coefficients = np.linalg.lstsq(scaled_gains, exposure - exposure.mean(), _FLAT)[0]
        return -coefficients / scales
    # Rockafellar and Uryasev (2000), in its dual form: the worst weighting of the draws that prices every lot.
    n = len(exposure)
    conditions = sparse.csr_array(np.vstack([(gains / scales).T, np.ones(n)]))
    totals = np.r_[np.zeros(len(scales)), 1]  # each lot's weighted gain is 0, and the weights sum to 1
    size = exposure.std() or 1.0
    result = linprog(exposure / size, A_eq=conditions, b_eq=totals, bounds=(0, 1 / (TAIL * n)))
    unbounded = "At these quotes more lots always lower the expected shortfall."
    require(result.success, f"{unbounded} Check {option('quotes', flag='--quote')}.")
    return -result.eqlin.marginals[:-1] * size / scales


def whole_lots(exposure: np.ndarray, gains: np.ndarray, lots: np.ndarray, objective: str) -> np.ndarray:
    """The best way to round each of `lots` up or down."""
    choices = np.array(list(product(*zip(np.floor(lots), np.ceil(lots), strict=True))))
    return min(choices, key=lambda choice: OBJECTIVES[objective](exposure + gains @ choice)).astype(int)


def useful_instruments(exposure: np.ndarray, gains: np.ndarray) -> list[int]:
    """Stepwise selection by variance: each instrument that it keeps helps by more than chance.

    With dozens of similar contracts and heavy tails, least squares on all of them would overfit the Monte Carlo noise.
    """
    exposure, gains = exposure - exposure.mean(), gains - gains.mean(axis=0)
    chosen: list[int] = []
    while (removed := _shares_removed(exposure, gains, chosen)).any():
        chosen.append(int(removed.argmax()))
    for one in list(chosen):  # a year may have been chosen first, and its quarters after it
        others = [other for other in chosen if other != one]
        if not _shares_removed(exposure, gains, others)[one]:
            chosen = others
    return sorted(chosen)


def _shares_removed(exposure: np.ndarray, gains: np.ndarray, chosen: list[int]) -> np.ndarray:
    """The share of the variance left by the `chosen` that each instrument removes. Zero if slight or insignificant."""
    basis = np.linalg.qr(gains[:, chosen])[0]
    left, candidates = (x - basis @ (basis.T @ x) for x in (exposure, gains))
    if left @ left <= _FLAT * (exposure @ exposure):
        return np.zeros(gains.shape[1])
    squares, products = (candidates**2).sum(axis=0), left @ candidates
    is_new = squares > _FLAT * (gains**2).sum(axis=0)
    removed = is_new * products**2 / np.where(is_new, squares, 1) / (left @ left)
    is_significant = products**2 > _LEAST_SCORE**2 * (left**2 @ candidates**2)  # with White's standard error
    return removed * ((is_significant & (removed > _LEAST_REMOVED)) | (removed > _PLAINLY_USEFUL))


def searched_lots(exposure: np.ndarray, gains: np.ndarray, lots: np.ndarray, objective: str) -> np.ndarray:
    """Whole lots, for more instruments than `whole_lots` can try: one or two change at a time, while it helps."""
    risk = OBJECTIVES[objective]
    singles = np.vstack([np.eye(len(lots)), -np.eye(len(lots))])  # buy or sell one lot of one instrument
    moves = [*singles, *(first + second for first, second in combinations(singles, 2))]
    whole = min(np.round(lots), 0 * lots, key=lambda start: risk(exposure + gains @ start))
    profit = exposure + gains @ whole
    least = risk(profit)
    for _ in range(_MOST_SWEEPS):
        before = least
        for move in moves:
            changed = np.flatnonzero(move)
            tried = profit + gains[:, changed] @ move[changed]
            if (found := risk(tried)) < least * (1 - 1e-6):
                whole, profit, least = whole + move, tried, found
        if least == before:
            break
    return whole.astype(int)


def hedge_ladder(exposure: np.ndarray, gains: pd.DataFrame) -> pd.DataFrame:
    """The risk and the amounts with no hedge, and then as each column joins the hedge of least variance.

    Each instrument is traded at its fair value, so the risk is against the expected profit.
    """
    rows = []
    for count in range(gains.shape[1] + 1):
        used = gains.iloc[:, :count]
        amounts = best_lots(exposure, used.to_numpy())
        hedged = exposure + used.to_numpy() @ amounts
        hedged -= hedged.mean()
        positions = dict.fromkeys(gains, np.nan) | dict(zip(used, amounts, strict=True))
        rows.append(risk_figures(hedged) | positions | risk_errors(hedged))
    return pd.DataFrame(rows).drop(columns="mean")


def rounding_warnings(unhedged: np.ndarray, exact: np.ndarray, rounded: np.ndarray, remedy: str) -> list[str]:
    """From the profit with no hedge, with the exact one, and with whole lots: a warning if rounding costs much."""
    before, best, after = (float(np.std(profit)) for profit in (unhedged, exact, rounded))
    if best >= before or after - best <= _MOST_LOST * (before - best):
        return []
    return [
        f"Rounding to whole lots loses much of the hedge: it leaves {100 * after / before:.0f} % of the standard "
        f"deviation, where the exact hedge leaves {100 * best / before:.0f} %. {remedy}"
    ]


def variance_removed(exposure: np.ndarray, gains: np.ndarray, lots: np.ndarray) -> float:
    return float(1 - np.var(exposure + gains @ lots) / np.var(exposure)) if np.ptp(exposure) else np.nan

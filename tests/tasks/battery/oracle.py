"""A battery's day as a mixed-integer program, for HiGHS. It shares no code with the product."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def best_revenue(prices, battery):
    """The variables are each interval's MWh bought, its MWh sold, and whether it may buy."""
    n, most = len(prices), battery.mw * (prices.index[1] - prices.index[0]).total_seconds() / 3600
    one, none, so_far = np.eye(n), np.zeros((n, n)), np.tri(n)
    stored = np.hstack([battery.efficiency * so_far, -so_far, none])
    constraints = [
        LinearConstraint(stored, 0, np.r_[np.full(n - 1, battery.mwh), 0]),
        LinearConstraint(np.hstack([one, none, -most * one]), ub=0),
        LinearConstraint(np.hstack([none, one, most * one]), ub=most),
        LinearConstraint(np.repeat([0, 1, 0], n), ub=battery.cycles * battery.mwh),
    ]
    found = milp(
        np.r_[prices, battery.wear - prices, np.zeros(n)],
        constraints=constraints,
        integrality=np.repeat([0, 0, 1], n),
        bounds=Bounds(0, np.repeat([most, most, 1], n)),
        options={"mip_rel_gap": 1e-8},
    )
    assert found.success
    return -found.fun

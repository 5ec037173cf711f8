"""The likelihood of ethier-mount and its gradient, as plain `scan` and as a hand-written Numba loop.

Both take (level, spike level, reversion, sigma, spike sigma, q, p, six calendar terms), and leave out the
priors, the constraints and the guard against underflow, which all count in our own time.
"""

import numba
import numpy as np
import pytensor
import pytensor.tensor as pt


def plain_scan(z, design):
    theta = pt.vector(shape=(13,))
    levels, keep, sd, (q, p) = theta[:2], 1 - theta[2], theta[3:5], (theta[5], theta[6])
    x = z - design @ theta[7:]
    errors = (x[1:] - keep * x[:-1])[:, None, None] - levels + keep * levels[:, None]
    joint = pt.exp(-0.5 * (errors / sd) ** 2) / sd * pt.stack([[q, 1 - q], [1 - p, p]])

    def step(mm, ms, sm, ss, spike):
        ends_in_spike = (1 - spike) * ms + spike * ss
        total = (1 - spike) * mm + spike * sm + ends_in_spike
        return ends_in_spike / total, total

    sequences = [joint[:, i, j] for i in (0, 1) for j in (0, 1)]
    _, totals = pytensor.scan(step, sequences, [(1 - q) / (2 - q - p), None], return_updates=False)
    value = pt.log(totals).sum()
    return pytensor.function([theta], [value, pytensor.grad(value, theta)], trust_input=True)


@numba.njit(fastmath=True, error_model="numpy")
def by_hand(theta, z, design):
    m, s, keep, km, ks, q, p = theta[0], theta[1], 1 - theta[2], 1 / theta[3], 1 / theta[4], theta[5], theta[6]
    x, n = z - design @ theta[7:], len(z)
    shares, value = np.empty((n, 4)), 0.0
    spike = (1 - q) / (2 - q - p)
    for t in range(1, n):
        from_m, from_s = x[t] - keep * (x[t - 1] - m), x[t] - keep * (x[t - 1] - s)
        mm = (1 - spike) * q * km * np.exp(-0.5 * (km * (from_m - m)) ** 2)
        ms = (1 - spike) * (1 - q) * ks * np.exp(-0.5 * (ks * (from_m - s)) ** 2)
        sm = spike * (1 - p) * km * np.exp(-0.5 * (km * (from_s - m)) ** 2)
        ss = spike * p * ks * np.exp(-0.5 * (ks * (from_s - s)) ** 2)
        total = mm + ms + sm + ss
        shares[t, 0], shares[t, 1], shares[t, 2], shares[t, 3] = mm / total, ms / total, sm / total, ss / total
        spike = (ms + ss) / total
        value += np.log(total)
    # The gradient is the expected score under the smoothed probabilities of the four moves.
    gradient, d_x = np.zeros(13), np.zeros(n)
    for t in range(n - 1, 0, -1):
        to_m, to_s = (1 - spike) / (shares[t, 0] + shares[t, 2] + 1e-300), spike / (shares[t, 1] + shares[t, 3])
        mm, ms, sm, ss = shares[t, 0] * to_m, shares[t, 1] * to_s, shares[t, 2] * to_m, shares[t, 3] * to_s
        from_m, from_s = x[t] - keep * (x[t - 1] - m), x[t] - keep * (x[t - 1] - s)
        a, b, c, d = km * (from_m - m), ks * (from_m - s), km * (from_s - m), ks * (from_s - s)
        pull_mm, pull_ms, pull_sm, pull_ss = mm * a * km, ms * b * ks, sm * c * km, ss * d * ks
        gradient[0] += pull_mm + pull_sm - keep * (pull_mm + pull_ms)
        gradient[1] += pull_ms + pull_ss - keep * (pull_sm + pull_ss)
        gradient[2] -= (pull_mm + pull_ms) * (x[t - 1] - m) + (pull_sm + pull_ss) * (x[t - 1] - s)
        gradient[3] += km * (mm * (a * a - 1) + sm * (c * c - 1))
        gradient[4] += ks * (ms * (b * b - 1) + ss * (d * d - 1))
        gradient[5] += mm / q - ms / (1 - q)
        gradient[6] += ss / p - sm / (1 - p)
        pull = pull_mm + pull_ms + pull_sm + pull_ss
        d_x[t] -= pull
        d_x[t - 1] += keep * pull
        spike = sm + ss
    gradient[5] += 1 / (2 - q - p) - spike / (1 - q)
    gradient[6] += 1 / (2 - q - p) - (1 - spike) / (1 - p)
    gradient[7:] = -d_x @ design
    return value, gradient

"""Black's (1976) formula, with which a desk states an option's price as a volatility."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

_SDS = (1e-6, 10.0)  # the range that is searched for the standard deviation of the log price at expiry


def implied_volatility(premium: float, price: float, strike: float, years: float, sign: int) -> float:
    """The annualised volatility, or NaN if none gives this premium. `sign` is 1 for a call and -1 for a put."""
    if min(price, strike, years) <= 0:
        return np.nan

    def excess(sd: float) -> float:
        upper = np.log(price / strike) / sd + sd / 2
        return sign * (price * ndtr(sign * upper) - strike * ndtr(sign * (upper - sd))) - premium

    has_time_value = excess(_SDS[0]) < -1e-9 * price < 0 < excess(_SDS[1])
    return brentq(excess, *_SDS) / np.sqrt(years) if has_time_value else np.nan

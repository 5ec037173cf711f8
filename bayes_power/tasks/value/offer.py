"""The expected value of each interval of a profile, and the fixed price that covers their total."""

import numpy as np
import pandas as pd

from bayes_power.calendars.markets import HOUR
from bayes_power.data.dataset import Dataset
from bayes_power.data.hours import at_step
from bayes_power.pricing.profiles import PricedProfile

_YEAR = pd.Timedelta(days=365)


def on_the_paths(profile: PricedProfile, expected: pd.DataFrame, at_their_prices: bool) -> PricedProfile:
    """The profile with the paths' mean volumes, and two terms that a curve lacks: `covariance` and `unpaid` hours.

    The mean volumes are valued on the curve, or at the paths' mean prices if `at_their_prices`.
    """
    step = expected.index[1] - expected.index[0]
    table = pd.DataFrame(
        {
            "mwh": expected["mwh"],
            "price": at_step(profile.table["price"], step),
            "hours": step / HOUR,
            "covariance": expected["at_spot"] - expected["mwh"] * expected["price"],
            "unpaid": expected["paid"] - expected["at_spot"],
        }
    )
    of_mean_volumes = table["mwh"] * (expected if at_their_prices else table)["price"]
    return PricedProfile(table.assign(worth=of_mean_volumes + table["covariance"] + table["unpaid"]), profile.market)


def discount_factors(times: pd.DatetimeIndex, history: Dataset, rate: float) -> np.ndarray:
    """To the end of the history, with yearly compounding. Each interval is paid for when it is delivered."""
    today = history.market.midnight(history.days_ahead(1))[0]
    return np.asarray((1 + rate) ** -((times - today) / _YEAR))


def itemised(expected: PricedProfile, risk_charge: float, discounts: np.ndarray) -> dict[str, float]:
    """The parts of the offer, per MWh. `risk_charge` is a total, with the sign that it has in the price.

    A fixed price is paid on delivery too, so interest changes it only if early and late MWh differ in price.
    """
    table = expected.table
    mwh = table["mwh"].sum()
    base = table["price"].mean()
    covariance, unpaid = (table[name].sum() / mwh if name in table else 0.0 for name in ("covariance", "unpaid"))
    price = table["worth"].sum() / mwh
    parts = {
        "base": base,
        "shape": price - covariance - unpaid - base,
        "covariance": covariance,
        "unpaid_hours": unpaid,
        "risk_charge": risk_charge / mwh,
        "discounting": table["worth"] @ discounts / (table["mwh"] @ discounts) - price,
    }
    return {name: float(part) for name, part in (parts | {"total": sum(parts.values())}).items()}

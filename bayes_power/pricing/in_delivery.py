"""When the quote of a contract in delivery cannot say what the rest of its period is worth."""

import numpy as np

RECENT_HOURS = 28 * 24


def fault_in_delivery(price: float, hours: int, delivered: np.ndarray, recent: np.ndarray, is_unmoved: bool) -> str:
    """Why the quote cannot be used for the rest of its period, or empty text if it can.

    `delivered` has the prices of those of its `hours` that are set, and `recent` all prices of the last weeks.
    `is_unmoved` says that it is still quoted as before its delivery began.
    """
    if np.isnan(delivered).any():
        return "because the history lacks some of their hours"
    # Some files repeat a contract's last price. The remaining days would then have to offset all that has changed.
    if is_unmoved:
        return "because their price had not moved since delivery began"
    # They would also have to offset any difference between the history and the contract's settlement index.
    rest = (price * hours - delivered.sum()) / (hours - len(delivered))
    if len(delivered) > hours / 2 and _is_far_from(recent, rest):
        return "because the price that they imply for their last days lies far outside all recent prices"
    return ""


def _is_far_from(prices: np.ndarray, price: float) -> bool:
    margin = np.nanmean(np.abs(prices)) / 4
    return not np.nanmin(prices) - margin <= price <= np.nanmax(prices) + margin

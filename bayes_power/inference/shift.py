"""How far paths had to be moved to reprice a forward curve. A large shift would hide a fault in their equations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

LARGEST_SHIFT = 0.03
_LEAST_DAYS = 15  # of a month that is judged alone: the mean of a few days is mostly Monte Carlo error


@dataclass(frozen=True, eq=False)
class Shift:
    """The curve less the mean of the unshifted paths. It is positive where the paths were raised."""

    days: pd.DataFrame  # the mean `shift` and `curve` of each day that has a curve, in the unit of the prices
    paths: int

    @classmethod
    def of(cls, shifts: np.ndarray, values: np.ndarray, days: pd.DatetimeIndex) -> "Shift":
        """From the (day, hour) shifts, which are NaN without a curve, and the (path, day, hour) values after them."""
        table = pd.DataFrame({"shift": shifts.mean(axis=1), "curve": values.mean(axis=(0, 2))}, days)
        return cls(table.dropna(), len(values))

    @classmethod
    def pooled(cls, blocks: Sequence["Shift"]) -> "Shift | None":
        """The shift of all the paths in these blocks, which cover the same days. None if no block was shifted."""
        if not blocks:
            return None
        paths = sum(block.paths for block in blocks)
        return cls(sum(block.days * (block.paths / paths) for block in blocks), paths)

    @property
    def overall(self) -> float:
        """Over the whole horizon, as a share of the curve."""
        return _share(self.days)

    @property
    def by_month(self) -> pd.Series:
        """As shares of the curve. A month with only a few days is left out, unless there is no longer one."""
        months = self.days.groupby(self.days.index.to_period("M"))
        lengths = months.size()
        return months.apply(_share)[lengths >= min(_LEAST_DAYS, lengths.max())]

    def describe(self) -> dict[str, Any]:
        by_month = self.by_month
        worst = by_month.abs().idxmax()
        return {"overall": self.overall, "worst_month": float(by_month[worst]), "month": str(worst)}

    @property
    def note(self) -> str:
        overall, worst, month = self.describe().values()
        return (
            f"To reprice the curve, the paths were shifted by {100 * overall:+.1f} % of it, "
            f"and by {100 * worst:+.1f} % in the worst month, {month}."
        )

    @property
    def warnings(self) -> list[str]:
        if max(abs(self.overall), self.by_month.abs().max()) <= LARGEST_SHIFT:
            return []
        return [
            f"{self.note} That is over {100 * LARGEST_SHIFT:.0f} %. If more paths do not lower it, "
            "the model does not suit this curve, and its tails are in doubt."
        ]


def _share(days: pd.DataFrame) -> float:
    return float(days["shift"].sum() / days["curve"].abs().sum())

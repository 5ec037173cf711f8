"""The fit of a daily spot model, which also tells how common its regimes are."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from bayes_power.families.spot.long_run import LongRun
from bayes_power.families.spot.noise import heavy_shapes, tail_notes
from bayes_power.inference.fit import Fit
from bayes_power.reporting.page import Section

if TYPE_CHECKING:
    from bayes_power.families.spot.base import SpotModel


class SpotFit(Fit):
    """The `Fit` of a daily price model. Fits of `hourly-a` to `hourly-c` also have `regimes`, for each hour."""

    model: "SpotModel"
    public = (*Fit.public, "regimes")

    def regimes(self) -> pd.DataFrame:
        """Each regime's unconditional `probability`, and the expected `duration` of a spell in days.

        Both are posterior means, with a 90 % interval. If the transition probabilities depend on drivers, there is no
        single stationary distribution. Both are then averages over the days of the data, at the observed drivers.
        """
        return self._long_run.table()

    @cached_property
    def _long_run(self) -> LongRun:
        return LongRun.of(self)

    @property
    def notes(self) -> list[str]:
        """What was noticed in the data, and what the model left out."""
        return [*super().notes, *(tail_notes(self.model.transform) if self._has_heavy_tails else [])]

    @cached_property
    def _has_heavy_tails(self) -> bool:
        if not self.model.is_custom:
            return self.model.noise != "normal"
        moves, _ = self.model.traced_moves(self.means | self.constants, self.inputs)
        return bool(heavy_shapes(moves))

    def exhibits(self) -> list[Section]:
        from bayes_power.families.spot.plots import regime_exhibit  # Matplotlib is slow to import

        return [regime_exhibit(self._long_run)] if self._long_run.has_regimes else []

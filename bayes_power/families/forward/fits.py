"""A fit of the model of Paraschiv, Fleten and Schürle (2015), with its long-run means."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayes_power.families.forward.blocks import BLOCKS
from bayes_power.inference.fit import Exhibit, Fit
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled

_DRAWS = 1000
_MEANING = (
    "The level to which log(price / curve) would settle in the base regime if one block lasted, a / (1 - Σ b): "
    "equation 7 of Paraschiv, Fleten and Schürle (2015). 0.05 is a price about 5 % above the curve. It exists only "
    "where the block's autoregression is stationary, and the last column is the probability of that. It bears on the "
    "risk premium only if the curve came from market quotes, and it leaves out the spikes. If Σ b is near 1 the data "
    "say little about it: the picture stops at ±1, and the table has the whole interval."
)


class ThresholdsFit(Fit):
    """A fit of `paraschiv`."""

    public = (*Fit.public, "long_run_means")

    def long_run_means(self) -> pd.DataFrame:
        """For each block, the long-run mean of log(price / curve) in the base regime, a / (1 - Σ b).

        This is equation 7 of Paraschiv, Fleten and Schürle (2015). `stationary` is the posterior probability that
        it exists. `q05`, `q50` and `q95` are of the draws in which it does: such a ratio has no posterior mean.
        """
        return self._long_run_means.copy()

    @cached_property
    def _long_run_means(self) -> pd.DataFrame:
        draws = self.some_draws(_DRAWS)
        is_stationary = _is_stationary(draws["ar"], self.posterior["lag"].values)
        means = pd.DataFrame(draws["constant"] / (1 - draws["ar"].sum(axis=-1)), columns=BLOCKS).where(is_stationary)
        table = means.quantile([0.05, 0.5, 0.95]).set_axis(["q05", "q50", "q95"]).T
        return table.assign(stationary=is_stationary.mean(axis=0)).rename_axis("block")

    def exhibits(self) -> list[Exhibit]:
        from bayes_power.families.forward.plots import plot_long_run_means  # Matplotlib is slow to import

        table = self._long_run_means
        shown = Exhibit("Long-run means by block", _MEANING, plot_long_run_means(table), titled(table, "Block"))
        return [*super().exhibits(), shown]

    def outputs(self) -> Outputs:
        return super().outputs().adding(figures={"long_run_means": self._long_run_means.to_dict("index")})


def _is_stationary(ar: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Whether every partial autocorrelation is inside ±1, by the Durbin-Levinson recursion run backwards."""
    coefficients = np.zeros((*ar.shape[:-1], max(lags)))
    coefficients[..., lags - 1] = ar
    is_stationary = np.ones(ar.shape[:-1], bool)
    for _ in range(max(lags)):
        is_stationary &= np.abs(coefficients[..., -1]) < 1
        partial = (coefficients[..., -1] * is_stationary)[..., None]
        shorter = coefficients[..., :-1]
        coefficients = (shorter + partial * shorter[..., ::-1]) / (1 - partial**2)
    return is_stationary

"""A fit of the model of Paraschiv, Fleten and Schürle (2015), with its long-run means and its risk premium."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.families.forward.blocks import BLOCKS
from bayes_power.families.forward.premiums import ALL_HOURS, curve_less_spot
from bayes_power.inference.fit import Exhibit, Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_DRAWS = 1000
_MEANING = (
    "The level to which log(price / curve) would settle in the base regime if one block lasted, a / (1 - Σ b): "
    "equation 7 of Paraschiv, Fleten and Schürle (2015). 0.05 is a price about 5 % above the curve. It exists only "
    "where the block's autoregression is stationary, and the last column is the probability of that. It bears on the "
    "risk premium only if the curve came from market quotes, and it leaves out the spikes. If Σ b is near 1 the data "
    "say little about it: the picture stops at ±1, and the table has the whole interval."
)
_LEAST_SHARE_WITH_CURVE = 0.9  # of the fitted days. The others stand on the trailing spot price
_PREMIUM = (
    "The curve as it stood before each fitted day, less the mean of 1,000 paths along it: figure 6 of Paraschiv, "
    "Fleten and Schürle (2015). Above zero, buyers paid for a fixed price. It is the premium of the last days before "
    "delivery, and not that of a month or a year ahead. With base quotes alone, the differences between a day's blocks "
    "are those of the seasonal shape, and no market's."
)
_BIAS = (
    "This is no risk premium, because the fit was not calibrated on the market's past curves. It is the curve around "
    "which the model was fitted, less the mean of 1,000 paths along it. Expect the paths to miss any curve by as much."
)


class ThresholdsFit(Fit):
    """A fit of `paraschiv`."""

    public = (*Fit.public, "long_run_means", "risk_premium")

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

    def risk_premium(self) -> pd.DataFrame:
        """For each block, the past curves less the expected spot price, in the price's unit.

        This is figure 6 of Paraschiv, Fleten and Schürle (2015). `mean` is from 1,000 paths along the curves of the
        fitted days, and `sd` is its posterior standard deviation. `realised` is those curves less the real prices, with
        its standard error `realised_error`. The 90 % interval from `q05` to `q95` also allows for the model's miss of
        that. Where the miss is over two such errors, `agrees` is false, and `mean` is more a bias than a premium.
        """
        require(
            self._is_calibrated_on_curves,
            f"A risk premium needs a fit to past curves on at least {100 * _LEAST_SHARE_WITH_CURVE:.0f} % of its days. "
            f"Fit again, with a history of {option('quotes')} that has a column trade_date.",
        )
        return self._curve_less_spot.copy()

    @property
    def _is_calibrated_on_curves(self) -> bool:
        """When it was sampled, and still after any updates. Earlier versions did not keep the share."""
        shares = self.constants.get("share_with_curve", 0), self.inputs["given"][self.is_scored].mean()
        return bool(min(shares) >= _LEAST_SHARE_WITH_CURVE)

    @cached_property
    def _curve_less_spot(self) -> pd.DataFrame:
        has_curve = self.inputs["given"] > 0
        return curve_less_spot(self, self.is_scored & has_curve if self._is_calibrated_on_curves else self.is_scored)

    def exhibits(self) -> list[Exhibit]:
        from bayes_power.families.forward.plots import plot_long_run_means  # Matplotlib is slow to import

        table = self._long_run_means
        shown = Exhibit("Long-run means by block", _MEANING, plot_long_run_means(table), titled(table, "Block"))
        against_the_curve = [self._premium_exhibit()] if self.data.driver_names else []
        return [*super().exhibits(), *against_the_curve, shown]

    def _premium_exhibit(self) -> Exhibit:
        from bayes_power.families.forward.plots import plot_curve_less_spot

        table, unit = self._curve_less_spot, self.data.unit
        title, text = ("Risk premium by block", _PREMIUM) if self._is_calibrated_on_curves else ("Bias by block", _BIAS)
        overall = table.loc[ALL_HOURS]
        text += (
            f" Over all hours it is {overall['mean']:.2f} {unit}, with a 90 % interval of {overall['q05']:.2f} to "
            f"{overall['q95']:.2f}. The curve less the real prices was {overall['realised']:.2f}, with a standard "
            f"error of {overall['realised_error']:.2f}. The SD is that of the parameters alone, and the interval also "
            "allows for the model's miss of the realised figure."
        )
        if len(apart := table.index[~table["agrees"]]):
            text += f" The model misses the real prices in {join_names(apart)}, so go by the realised figure there."
        shown = titled(table, "Block", mean="Simulated", realised_error="Its standard error")
        return Exhibit(title, text, plot_curve_less_spot(table, unit), shown)

    def forecast_figures(self, forecast: Forecast) -> dict[str, Any]:
        return self._premium_figures()

    def _premium_figures(self) -> dict[str, Any]:
        if not self.data.driver_names:
            return {}
        name = "risk_premium" if self._is_calibrated_on_curves else "bias_by_block"
        return {name: self._curve_less_spot.to_dict("index")}

    def outputs(self) -> Outputs:
        figures = {"long_run_means": self._long_run_means.to_dict("index"), **self._premium_figures()}
        return super().outputs().adding(figures=figures)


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

"""A fit of the model of Paraschiv, Fleten and Schürle (2015), with its long-run means and its risk premium."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_power.families.forward.blocks import BLOCKS
from bayes_power.families.forward.premiums import ALL_HOURS, curve_less_spot
from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.reporting.page import Section
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names
from bayes_power.support.wording import option

_DRAWS = 1000
_LEAST_SHARE_WITH_CURVE = 0.9  # of the fitted days. On the others, the trailing spot price replaces the curve
_LONG_RUN_MEANS = (
    "The long-run mean of log(price / curve) in each block's base regime, a / (1 - Σ b), as in equation 7 of "
    "Paraschiv, Fleten and Schürle (2015). A value of 0.05 means a price about 5 % above the curve. The mean exists "
    "only if the block's autoregression is stationary, and the last column gives the probability that it is. It "
    "leaves out the spikes, and says something about the risk premium only if the curve came from market quotes. If "
    "Σ b is near 1, the mean is poorly determined: the chart is cut off at ±1, and the table gives the whole "
    "interval."
)
_PREMIUM = (
    "The forward curve quoted before each fitted day, minus the mean of 1,000 price paths simulated around it, as in "
    "figure 6 of Paraschiv, Fleten and Schürle (2015). A positive value means that buyers paid a premium for a fixed "
    "price. This is the premium in the last days before delivery, not a month or a year ahead. With base quotes "
    "alone, the differences between the blocks of a day come from the seasonal shape and not from the market."
)
_BIAS = (
    "The curve around which the model was fitted, minus the mean of 1,000 price paths simulated around it. This is "
    "the model's bias and not a risk premium, because the fit was not calibrated on the market's past curves. Expect "
    "the mean of the paths to differ from any other curve by about as much."
)


class ThresholdsFit(Fit):
    """A fit of `paraschiv`."""

    public = (*Fit.public, "long_run_means", "risk_premium")

    def long_run_means(self) -> pd.DataFrame:
        """For each block, the long-run mean of log(price / curve) in the base regime, a / (1 - Σ b).

        This is equation 7 of Paraschiv, Fleten and Schürle (2015). The mean exists only if the block's autoregression
        is stationary, and `stationary` is the posterior probability of that. `q05`, `q50` and `q95` are quantiles over
        the stationary draws. No posterior mean is given, because such a ratio has none.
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
        """For each block, the past forward curves minus the expected spot price, in the price's unit.

        This is figure 6 of Paraschiv, Fleten and Schürle (2015). `mean` comes from 1,000 paths simulated around the
        curves of the fitted days, and `sd` is its posterior standard deviation. `realised` is the same curves minus the
        observed prices, and `realised_error` is its standard error. The 90 % interval from `q05` to `q95` is widened to
        allow for the difference between `mean` and `realised`. Where that difference exceeds two standard errors,
        `agrees` is false, and `mean` reflects the model's bias more than a premium.
        """
        require(
            self._is_calibrated_on_curves,
            f"A risk premium needs a fit to past curves on at least {100 * _LEAST_SHARE_WITH_CURVE:.0f} % of its days. "
            f"Fit again, with a history of {option('quotes')} that has a column trade_date.",
        )
        return self._curve_less_spot.copy()

    @property
    def _is_calibrated_on_curves(self) -> bool:
        """Whether enough days had a curve, both when it was sampled and now. Older stored fits lack the first share."""
        when_sampled = self.constants.get("share_with_curve", 0)
        now = self.inputs["given"][self.is_scored].mean()
        return bool(min(when_sampled, now) >= _LEAST_SHARE_WITH_CURVE)

    @cached_property
    def _curve_less_spot(self) -> pd.DataFrame:
        if self._is_calibrated_on_curves:
            return curve_less_spot(self, self.is_scored & (self.inputs["given"] > 0))
        return curve_less_spot(self, self.is_scored)

    def exhibits(self) -> list[Section]:
        from bayes_power.families.forward.plots import plot_long_run_means  # Matplotlib is slow to import

        table = self._long_run_means
        shown = Section("Long-run means by block", _LONG_RUN_MEANS, plot_long_run_means(table), titled(table, "Block"))
        against_the_curve = [self._premium_exhibit()] if self.data.driver_names else []
        return [*super().exhibits(), *against_the_curve, shown]

    def _premium_exhibit(self) -> Section:
        from bayes_power.families.forward.plots import plot_curve_less_spot

        table, unit = self._curve_less_spot, self.data.unit
        title, text = ("Risk premium by block", _PREMIUM) if self._is_calibrated_on_curves else ("Bias by block", _BIAS)
        overall = table.loc[ALL_HOURS]
        text += (
            f" Over all hours it is {overall['mean']:.2f} {unit}, with a 90 % interval of {overall['q05']:.2f} to "
            f"{overall['q95']:.2f}. The curve minus the observed prices was {overall['realised']:.2f}, with a "
            f"standard error of {overall['realised_error']:.2f}. The SD reflects only the uncertainty of the "
            "parameters. The interval also allows for the difference between the simulated and the realised figure."
        )
        disagreeing = table.index[~table["agrees"]]
        if len(disagreeing):
            text += f" The two disagree in {join_names(disagreeing)}, so rely on the realised figure there."
        shown = titled(table, "Block", mean="Simulated", realised_error="Its standard error")
        return Section(title, text, plot_curve_less_spot(table, unit), shown)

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

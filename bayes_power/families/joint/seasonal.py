"""The seasonal means of a joint fit, as in table 2 of Lunina (2016), with standard errors that allow for memory."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.modelling import fractional
from bayes_power.modelling.seasons import YEAR

if TYPE_CHECKING:
    from bayes_power.families.joint.fits import JointFit

_WAVES = {"yearly": YEAR, "half-yearly": YEAR / 2}  # their periods in days


def seasonal_estimates(fit: "JointFit") -> pd.DataFrame:
    """The least-squares estimates that `prepare` made. Days that an update added later are therefore left out."""
    model, constants = fit.model, fit.constants
    data = fit.data.between(None, fit.sampled_through)
    days = model.steps(data).index
    is_seen = model.seen(data)[model.is_step(data, data.days)]
    residuals = pd.DataFrame(model.past_x(data, constants) * constants["spread"], days, data.names)
    price_unit = "scaled price" if model.transform == "none" else f"{model.transform} of price"
    units = {"temperature": str(data.units["temperature"]), "price": price_unit}
    tables = {}
    for name, design in model.seasonal_designs(data, days, constants).items():
        coefficients = pd.Series(constants[f"{name}_mean"], design.columns)
        errors = residuals[name].to_numpy()
        # Each coefficient is a weighted sum of the steps, and a step that was not seen has no weight.
        weights = np.linalg.pinv(design.to_numpy() * is_seen[:, None])
        polynomial = _memory_polynomial(fit, name, len(days))
        residual_variance = (errors[is_seen] ** 2).sum() / (is_seen.sum() - len(coefficients))
        covariances = {
            "se": _covariance_with_memory(weights, errors, polynomial),
            "se_independent": residual_variance * weights @ weights.T,
        }
        table = _terms(coefficients, covariances, units[name])
        values = (design.to_numpy() @ coefficients.to_numpy() + errors)[is_seen]
        table.loc["R²", ["estimate", "unit"]] = [1 - errors[is_seen].var() / values.var(), ""]
        tables[name] = table
    return pd.concat(tables, names=["series", "term"])


def _memory_polynomial(fit: "JointFit", series: str, length: int) -> np.ndarray:
    """The coefficients of φ(L) (1 - L)^d at the posterior mean. It turns the series' deviations into innovations."""
    means = fit.means
    lags = fit.posterior[f"{series}_lag"].values
    autoregression = np.zeros(max(lags) + 1)
    autoregression[0] = 1
    autoregression[lags] = -means[f"ar_{series}"]
    return np.convolve(autoregression, fractional.weights(means[f"d_{series}"], length))[:length]


def _covariance_with_memory(weights: np.ndarray, errors: np.ndarray, polynomial: np.ndarray) -> np.ndarray:
    """The covariance of `weights @ errors`, where `polynomial` turns the errors into uncorrelated innovations.

    The innovations may differ in variance.
    """
    from scipy.signal import lfilter  # slow to import, and an update has no use for it

    shocks = lfilter(polynomial, [1], errors)
    # A shock moves every later error, so its weight comes from running the inverse filter backwards in time.
    shock_weights = lfilter([1], polynomial, weights[:, ::-1])[:, ::-1]
    return (shock_weights * shocks**2) @ shock_weights.T


def _terms(coefficients: pd.Series, covariances: Mapping[str, np.ndarray], unit: str) -> pd.DataFrame:
    """Each wave's sine and cosine become an amplitude and a peak, with errors by the delta method."""

    def row(estimate: float, names: Sequence[str], slopes: Sequence[float], unit: str) -> dict[str, float | str]:
        gradient = pd.Series(slopes, names).reindex(coefficients.index, fill_value=0).to_numpy()
        errors = {name: np.sqrt(gradient @ covariance @ gradient) for name, covariance in covariances.items()}
        return {"estimate": estimate, **errors, "unit": unit}

    rows = {}
    for name, value in coefficients.items():
        term, _, part = str(name).rpartition(" ")
        if term not in _WAVES:
            rows[name] = row(value, [name], [1], f"{unit}, a year" if name == "trend" else unit)
        elif part == "sin":
            pair = [f"{term} sin", f"{term} cos"]
            sine, cosine = coefficients[pair]
            amplitude = np.hypot(sine, cosine)
            days_per_radian = _WAVES[term] / (2 * np.pi)
            peak = np.arctan2(sine, cosine) * days_per_radian % _WAVES[term]
            peak_slopes = [days_per_radian * x / amplitude**2 for x in (cosine, -sine)]
            rows[f"{term} amplitude"] = row(amplitude, pair, [sine / amplitude, cosine / amplitude], unit)
            rows[f"{term} peak"] = row(peak, pair, peak_slopes, "days after 1 January")
    return pd.DataFrame.from_dict(rows, orient="index")

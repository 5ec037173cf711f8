"""The model of Lunina (2016): long memory, a restricted VAR, BEKK covariances and skewed innovations."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Lags, Named, Values, recursion
from bayes_power.families.joint import equations
from bayes_power.families.joint.base import JointModel
from bayes_power.families.joint.equations import LAGS, TEMPERATURE_LAGS
from bayes_power.families.joint.fits import JointFit
from bayes_power.families.joint.parameters import declared_parameters, step_coefficients
from bayes_power.families.joint.paths import simulate_steps
from bayes_power.families.spot.prices import transform_formula
from bayes_power.modelling import fractional, skew_t
from bayes_power.modelling.bekk import solve
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.noise import Noise, Normal, SkewT
from bayes_power.modelling.one_step import Elementwise, Mixture, OneStep, Scale
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.transforms import Transform


@dataclass(frozen=True, kw_only=True)
class LongMemory(JointModel):
    """A restricted vector autoregression (VAR) of temperature T, hydro H and price P, with a BEKK covariance matrix V.
    Each series is first fractionally differenced, y = (1 - L)^d x, which gives it long memory (Lunina 2016):

        y_T[t] = φ₁ y_T[t-1] + φ₂ y_T[t-2] + φ₃ y_T[t-3] + e_T[t]
        y_H[t] = φ y_H[t-1] + e_H[t]                                                              (14)
        y_P[t] = φ₁ y_P[t-1] + φ₇ y_P[t-7] + φ₁₄ y_P[t-14] + φ_T y_T[t-1] + φ_H y_H[t-1] + e_P[t]
        e[t]   = S[t] u[t],   u[t] = chol(V[t]) z[t],   V[t+1] = C C' + A u[t] u[t]' A' + B V[t] B'     (7)

    The z are independent, and skew-t (8) or normal. A, B and C are lower triangular, so an innovation in the price
    never affects the weather. With weekly steps, only lag 1 is used. In the paper, S is the identity matrix. With
    `seasons = "full"`, S adds an annual harmonic to each series' log volatility, and another to the effect of a
    temperature innovation on the price.
    """

    kind = "long-memory"
    fit_class = JointFit

    noise: Literal["skew-t", "normal"] = "skew-t"

    def parameters(self) -> list[Parameter]:
        return self._declared(with_hydro=True)

    def parameters_for(self, data: Dataset) -> list[Parameter]:
        return self._declared(with_hydro=Role.HYDRO in data.roles.values())

    def _declared(self, with_hydro: bool) -> list[Parameter]:
        return declared_parameters(
            skewed=self.noise == "skew-t", seasonal=self.seasons == "full", with_hydro=with_hydro
        )

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {
            "pair": [f"{later} ~ {earlier}" for i, later in enumerate(data.names) for earlier in data.names[:i]],
            "temperature_lag": [1] if data.weekly else list(TEMPERATURE_LAGS),
            "price_lag": list(self.price_lags(data)),
            "season": ["sin", "cos"],
        }

    def explain(self, constants: Arrays, unit: str) -> str:
        g = transform_formula(self.transform, constants["scale"], unit)
        return (
            f"The model works on g(price) = {g}. The BEKK matrices A, B and C apply to standardised series: each is "
            "divided by the standard deviation of its changes."
        )

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        """Between weekly steps, a row repeats the step before it."""
        steps = self.steps(data)
        is_step = self.is_step(data, data.days)
        by_step = {
            "values": steps.fillna(1.0).to_numpy(float),
            "means": np.nan_to_num(self.seasonal_means(data, steps.index, constants)),
            "wave": self.yearly_wave(data, steps.index),
            **{f"memory_{i}": fractional.memory_table(x) for i, x in enumerate(self.past_x(data, constants).T)},
        }
        latest_step = _latest_step(is_step)
        by_day = {name: values[latest_step] for name, values in by_step.items()}
        return super().inputs(data, constants) | by_day | {"is_step": is_step * 1.0}

    def inputs_ahead(self, history: Dataset, horizon: int, constants: Arrays) -> Arrays:
        return {"values": np.ones((horizon, len(history.names)))}  # `simulate` reads the rest from the history

    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        transform = Transform(self.transform)
        spread, scale = parameters["spread"], parameters["scale"]
        size = spread.type.shape[0]
        rows = pt.nonzero(inputs["is_step"])[0]
        step = pt.maximum(inputs["is_step"].cumsum() - 1, 0).astype("int64")  # each day's latest
        values = inputs["values"][rows]
        transformed = values[:, -1].set(transform.forward(values[:, -1], scale, pt))
        x = (transformed - inputs["means"][rows]) / spread
        v = step_coefficients(parameters, pt)
        terms = fractional.basis(v.pop("d"), pt)
        sequences = {f"y_{i}": x[:, i] + inputs[f"memory_{i}"][rows] @ terms[:, i] for i in range(size)}
        sequences |= {name: inputs[name][rows] for name in ("scored", "wave")}
        initial = {
            "past": Lags(np.zeros((max(LAGS), size)), LAGS),
            "covariance": parameters["start"][np.tril_indices(size)],
        }
        result = recursion(self._filter_step, sequences, initial, v)
        jacobian = transform.log_slope(inputs["values"][:, -1], scale, pt) - pt.log(spread).sum()
        signals = equations.signals(result["sds"][step] * spread, result["correlations"][step])
        states = {"covariance": result["covariance"][step]}
        sds = result["own_sds"] * spread
        one_step = {"means": (transformed - sds * result["shocks"])[step, :, None], "sds": sds[step, :, None]}
        return Filtered(result["log_density"][step] + jacobian, states, signals, one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        noise: Noise = SkewT(v.nu[:, None], v.xi[:, None]) if self.noise == "skew-t" else Normal()
        return Mixture(found.means, found.sds, noise=noise, scale=_of_price_alone(Transform(self.transform), v.scale))

    def _filter_step(self, v: Values) -> dict[str, Any]:
        y = [getattr(v, f"y_{i}") for i in range(len(v.a))]
        means, root, seasonal_root = equations.distribution(v, pt)
        errors = [value - mean for value, mean in zip(y, means, strict=True)]
        z = [v.scored * x for x in solve(seasonal_root, errors)]
        own_sds = [row[-1] for row in seasonal_root]  # each given the series before it
        if self.noise == "normal":
            terms = [-0.5 * (x**2 + np.log(2 * np.pi)) for x in z]
        else:
            terms = list(map(skew_t.log_density, z, v.nu, v.xi, v.shift, v.stretch, v.log_factor))
        return {
            "past": y,
            "covariance": equations.next_covariance(v, root, z, v.scored),
            "log_density": sum(terms) - pt.log(np.prod(own_sds)),
            "shocks": z,
            "own_sds": own_sds,
            **equations.sds_and_correlations(seasonal_root, pt),
        }

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        """Paths as the likelihood sees them: a weekly value is repeated until the next. `JointFit` makes them daily."""
        history = start.history
        horizon = len(inputs["values"])
        days = history.days_ahead(horizon + 6 * history.weekly)
        is_step = self.is_step(history, days)
        nothing_given = np.full((1, is_step.sum(), len(history.names)), np.nan)
        paths = self.steps_ahead(start, days[is_step], nothing_given, size, rng)
        latest_step = _latest_step(is_step)[:horizon]
        return {name: x[:, latest_step] for name, x in paths.items()}

    def steps_ahead(
        self,
        start: Start,
        days: pd.DatetimeIndex,
        given: np.ndarray,
        size: int,
        rng: np.random.Generator,
        most_variance: float = np.inf,
    ) -> Simulated:
        return simulate_steps(self, start, days, given, size, rng, most_variance)


def _latest_step(is_step: np.ndarray) -> np.ndarray:
    """For each day, the number of the latest step. Days before the first step take that one."""
    return (is_step.cumsum() - 1).clip(0)


def _of_price_alone(transform: Transform, scale: np.ndarray) -> Scale:
    """The price is the last series, and the others stay as they are."""

    def on_each(of_others: Elementwise, of_price: Elementwise) -> Elementwise:
        return lambda values: np.hstack([of_others(values[:, :-1]), of_price(values[:, -1:])])

    return Scale(*map(on_each, Scale.in_units_of(1.0), transform.with_scale(scale)))

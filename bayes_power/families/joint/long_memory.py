"""The model of Lunina (2016): long memory, a restricted VAR, BEKK and skewed shocks."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role
from bayes_power.engine.scan import Lags, Named, Values, recursion
from bayes_power.families.joint.base import JointModel
from bayes_power.families.joint.fits import JointFit
from bayes_power.families.joint.floor import PriceFloor
from bayes_power.families.joint.parameters import declared, derived
from bayes_power.modelling import fractional, skew_t
from bayes_power.modelling.bekk import Rows, bekk, cholesky, pack, solve, square, triangle, unpack
from bayes_power.modelling.contract import Arrays, Filtered, Simulated, Start
from bayes_power.modelling.filtering import take
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.noise import Noise, Normal, SkewT
from bayes_power.modelling.one_step import Elementwise, Mixture, OneStep, Scale
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.signals import CORRELATION, VARIANCE_CAPPED, Signal
from bayes_power.modelling.transforms import Transform

_LAGS = (1, 2, 3, 7, 14)
_TEMPERATURE_SD = Signal("Volatility of temperature", label="sd", unit="degrees", unit_of=Role.TEMPERATURE)
_HYDRO_SD = Signal("Volatility of hydro", label="sd", unit="in its unit", unit_of=Role.HYDRO)
_PRICE_SD = Signal("Volatility of price", label="sd", unit="transformed")


@dataclass(frozen=True, kw_only=True)
class LongMemory(JointModel):
    """For temperature T, hydro H and price P, with y = (1 - L)^d x in each:

        y_T[t] = φ₁ y_T[t-1] + φ₂ y_T[t-2] + φ₃ y_T[t-3] + e_T[t]
        y_H[t] = φ y_H[t-1] + e_H[t]                                                              (14)
        y_P[t] = φ₁ y_P[t-1] + φ₇ y_P[t-7] + φ₁₄ y_P[t-14] + φ_T y_T[t-1] + φ_H y_H[t-1] + e_P[t]
        e[t]   = S[t] u[t],   u[t] = chol(V[t]) z[t],   V[t+1] = C C' + A u[t] u[t]' A' + B V[t] B'     (7)

    The z are independent and skew-t (8) or normal. A, B and C are lower triangular, so a shock to price never
    reaches the weather. Weekly steps have lag 1 only. S is the identity in the paper. With seasons="full" it gives
    each series' volatility a yearly wave, and another to the effect of a temperature shock on price.
    """

    kind = "long-memory"
    fit_class = JointFit

    noise: Literal["skew-t", "normal"] = "skew-t"

    def parameters(self) -> list[Parameter]:
        return self._declared(with_hydro=True)

    def parameters_for(self, data: Dataset) -> list[Parameter]:
        return self._declared(with_hydro=Role.HYDRO in data.roles.values())

    def _declared(self, with_hydro: bool) -> list[Parameter]:
        return declared(skewed=self.noise == "skew-t", seasonal=self.seasons == "full", with_hydro=with_hydro)

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        return super().coords(data) | {
            "pair": [f"{later} ~ {earlier}" for i, later in enumerate(data.names) for earlier in data.names[:i]],
            "temperature_lag": [1] if data.weekly else [1, 2, 3],
            "price_lag": list(self.price_lags(data)),
            "season": ["sin", "cos"],
        }

    def explain(self, constants: Arrays, unit: str) -> str:
        g = "log(price)" if self.transform == "log" else f"asinh(price / {float(constants['scale']):.4g} {unit})"
        return f"g(price) = {g}. A, B and C apply to each series over the sd of its changes."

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
        step = (is_step.cumsum() - 1).clip(0)
        return super().inputs(data, constants) | {k: x[step] for k, x in by_step.items()} | {"is_step": is_step * 1.0}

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
        v = derived(parameters, pt)
        terms = fractional.basis(v.pop("d"), pt)
        sequences = {f"y_{i}": x[:, i] + inputs[f"memory_{i}"][rows] @ terms[:, i] for i in range(size)}
        sequences |= {name: inputs[name][rows] for name in ("scored", "wave")}
        initial = {
            "past": Lags(np.zeros((max(_LAGS), size)), _LAGS),
            "covariance": parameters["start"][np.tril_indices(size)],
        }
        result = recursion(self._filter_step, sequences, initial, v)
        jacobian = transform.log_slope(inputs["values"][:, -1], scale, pt) - pt.log(spread).sum()
        signals = _signals(result["sds"][step] * spread, result["correlations"][step])
        states = {"covariance": result["covariance"][step]}
        sds = result["own_sds"] * spread
        one_step = {"means": (transformed - sds * result["shocks"])[step, :, None], "sds": sds[step, :, None]}
        return Filtered(result["log_density"][step] + jacobian, states, signals, one_step=one_step)

    def one_step_distribution(self, found: Values, v: Values) -> OneStep:
        noise: Noise = SkewT(v.nu[:, None], v.xi[:, None]) if self.noise == "skew-t" else Normal()
        return Mixture(found.means, found.sds, noise=noise, scale=_of_price_alone(Transform(self.transform), v.scale))

    def _filter_step(self, v: Values) -> dict[str, Any]:
        y = [getattr(v, f"y_{i}") for i in range(len(v.a))]
        means, root, shocked = _distribution(v, pt)
        z = [v.scored * x for x in solve(shocked, [x - mean for x, mean in zip(y, means, strict=True)])]
        if self.noise == "normal":
            terms = [-0.5 * (x**2 + np.log(2 * np.pi)) for x in z]
        else:
            terms = list(map(skew_t.log_density, z, v.nu, v.xi, v.shift, v.stretch, v.log_factor))
        log_density = sum(terms) - pt.log(np.prod([row[-1] for row in shocked]))
        return {
            "past": y,
            "covariance": _next(v, root, z, v.scored),
            "log_density": log_density,
            "shocks": z,
            "own_sds": [row[-1] for row in shocked],
            **_moments(shocked, pt),
        }

    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Simulated:
        """What the likelihood would see: weekly steps are held until the next. `JointFit` turns them into days."""
        history = start.history
        horizon = len(inputs["values"])
        days = history.days_ahead(horizon + 6 * history.weekly)
        is_step = self.is_step(history, days)
        nothing_given = np.full((1, is_step.sum(), len(history.names)), np.nan)
        paths = self.steps_ahead(start, days[is_step], nothing_given, size, rng)
        return {name: x[:, (is_step.cumsum() - 1).clip(0)[:horizon]] for name, x in paths.items()}

    def steps_ahead(
        self,
        start: Start,
        days: pd.DatetimeIndex,
        given: np.ndarray,
        size: int,
        rng: np.random.Generator,
        most_variance: float = np.inf,
    ) -> Simulated:
        """Paths over these steps. Where (path, step, series) `given` is not NaN, the shock is the one that yields it.

        Values are returned before they are bounded, so that the caller can count them. The paths go on from
        the bounded ones. V is scaled down wherever its diagonal passes `most_variance` and its value at the start.
        """
        history = start.history
        constants = take(start.parameters, 0)
        v = Values(**derived({name: np.moveaxis(x, 0, -1) for name, x in start.parameters.items()}, np))
        means = self.seasonal_means(history, days, constants)
        low, high = (self._values_to_x(limits, means, constants) for limits in self.bounds(history, days))
        fixed = self._values_to_x(given, means, constants).T  # (series, step, path)
        waves = self.yearly_wave(history, days)

        shape = (len(days), len(history.names), size)
        recent_y, memory_of_history = _memory(self.past_x(history, constants), v.d, len(days))
        weights = np.broadcast_to(fractional.weights(v.d, len(days)), shape)
        unbounded, x = np.empty(shape), np.empty(shape)
        sds, correlations, was_capped = [], [], []
        floor = PriceFloor.after(self, history, size, constants["scale"])
        v.covariance = start.state["covariance"].T
        ceiling = _diagonal(v.covariance, shape[1]).clip(most_variance)
        for t in range(len(days)):
            v.past = {lag: recent_y[-lag] for lag in _LAGS}
            v.wave = waves[t]
            memory = memory_of_history[t] + np.einsum("kip,kip->ip", weights[t:0:-1], x[:t])
            expected, root, shocked = _distribution(v, np)
            z = skew_t.draw(v.nu, v.xi, shape[1:], rng) if self.noise == "skew-t" else rng.standard_normal(shape[1:])
            for i, row in enumerate(shocked):
                drawn = expected[i] - memory[i] + dot(row, list(z[: i + 1]))
                is_free, is_price = np.isnan(fixed[i, t]), i == len(shocked) - 1
                floored = floor.held(drawn, means[t, -1], constants["spread"][-1]) if is_price else drawn
                x[t, i] = np.where(is_free, floored.clip(low[t, i], high[t, i]), fixed[i, t])
                unbounded[t, i] = np.where(is_free, floored, x[t, i])
                z[i] += (x[t, i] - drawn) / row[i]  # later series feel the shock that yields x
            recent_y = [*recent_y[1:], x[t] + memory]
            floor = floor.after_step(x[t, -1] * constants["spread"][-1] + means[t, -1])
            covariance = np.array(_next(v, root, list(z), 1))
            was_capped.append((_diagonal(covariance, shape[1]) > ceiling).any(axis=0))
            v.covariance = _scaled_down_to(ceiling, covariance)
            moments = _moments(shocked, np)
            sds.append(_by_path(moments["sds"], size))
            correlations.append(_by_path(moments["correlations"], size))

        values = unbounded.transpose(2, 0, 1) * constants["spread"] + means
        values[..., -1] = Transform(self.transform).backward(values[..., -1], constants["scale"])
        volatilities = np.transpose(sds, (2, 0, 1)) * np.float32(constants["spread"])
        signals = _signals(volatilities, np.transpose(correlations, (2, 0, 1)))
        return {"values": values, **signals, VARIANCE_CAPPED: np.transpose(was_capped)}

    def _values_to_x(self, values: np.ndarray, means: np.ndarray, constants: Arrays) -> np.ndarray:
        """The series are on the last axis. A limit may be a price that has no logarithm."""
        prices = values[..., -1:].clip(1e-9 if self.transform == "log" else -np.inf)
        transformed = Transform(self.transform).forward(prices, constants["scale"])
        return (np.concatenate([values[..., :-1], transformed], axis=-1) - means) / constants["spread"]


def _of_price_alone(transform: Transform, scale: np.ndarray) -> Scale:
    """The price is the last series, and the others stay as they are."""

    def on_each(of_others: Elementwise, of_price: Elementwise) -> Elementwise:
        return lambda values: np.hstack([of_others(values[:, :-1]), of_price(values[:, -1:])])

    return Scale(*map(on_each, Scale.in_units_of(1.0), transform.with_scale(scale)))


def _memory(past_x: np.ndarray, orders: np.ndarray, steps: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The last values of y = (1 - L)^d x, and what the history adds to y in each step ahead. Paths come last."""
    depth = max(_LAGS)
    past = np.vstack([np.zeros((depth, past_x.shape[1])), past_x])
    tables = [fractional.memory_table(np.r_[x, np.zeros(steps)])[-steps - depth :] for x in past.T]
    carried = np.stack([table @ fractional.basis(d) for table, d in zip(tables, orders, strict=True)], axis=1)
    return list(past[-depth:, :, None] + carried[:depth]), carried[depth:]


def _diagonal(covariance: np.ndarray, size: int) -> np.ndarray:
    """Of a matrix that is packed as its lower triangle."""
    rows, columns = np.tril_indices(size)
    return covariance[rows == columns]


def _scaled_down_to(ceiling: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """With the same correlations, and no variance above its ceiling."""
    rows, columns = np.tril_indices(len(ceiling))
    shrink = np.sqrt(np.minimum(1, ceiling / _diagonal(covariance, len(ceiling))))
    return covariance * (shrink[rows] * shrink[columns])


def _by_path(moments: list[Any], size: int) -> np.ndarray:
    return np.array([np.broadcast_to(moment, size) for moment in moments], np.float32)


def _distribution(v: Values, maths: Any) -> tuple[list[Any], Rows, Rows]:
    """The mean of y, chol(V), and S chol(V)."""
    size = len(v.a)

    def own(weights: Any, i: int, lags: tuple[int, ...]) -> Any:
        return sum(weight * v.past[lag][i] for weight, lag in zip(weights, lags, strict=False))

    price = own(v.ar_price, -1, (1, 7, 14)) + dot(v.effects, v.past[1][:-1])
    means = [own(v.ar_temperature, 0, (1, 2, 3)), *([v.ar_hydro * v.past[1][1]] if size == 3 else []), price]
    root = cholesky(unpack(v.covariance, size), maths)
    if not hasattr(v, "link_wave"):
        return means, root, root
    volatilities = [maths.exp(dot(wave, v.wave)) for wave in v.volatility_wave]
    shocked = [[volatility * x for x in row] for volatility, row in zip(volatilities, root, strict=True)]
    shocked[-1][0] = shocked[-1][0] + dot(v.link_wave, v.wave) * shocked[0][0]
    return means, root, shocked


def _next(v: Values, root: Rows, z: list[Any], seen: Any) -> list[Any]:
    matrices = triangle(v.a, v.news_spill), triangle(v.b, v.memory_spill), triangle(v.c, v.floor_link)
    return pack(bekk(unpack(v.covariance, len(z)), [dot(row, z[: len(row)]) for row in root], seen, *matrices))


def _moments(root: Rows, maths: Any) -> dict[str, list[Any]]:
    covariance = square(root)
    sds = [maths.sqrt(row[-1]) for row in covariance]
    return {
        "sds": sds,
        "correlations": [row[j] / (sds[i] * sds[j]) for i, row in enumerate(covariance) for j in range(i)],
    }


def _signals(sds: Any, correlations: Any) -> dict[Any, Any]:
    size = sds.shape[-1] if isinstance(sds, np.ndarray) else sds.type.shape[-1]
    volatilities = [_TEMPERATURE_SD, _HYDRO_SD, _PRICE_SD] if size == 3 else [_TEMPERATURE_SD, _PRICE_SD]
    return {signal: sds[..., i] for i, signal in enumerate(volatilities)} | {CORRELATION: correlations}

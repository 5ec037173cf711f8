"""The simulator of `LongMemory`, in its own daily or weekly steps. Inside the loop, paths are on the last axis."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_power.engine.scan import Values
from bayes_power.families.joint import equations
from bayes_power.families.joint.equations import LAGS
from bayes_power.families.joint.floor import PriceFloor
from bayes_power.families.joint.parameters import step_coefficients
from bayes_power.modelling import fractional, skew_t
from bayes_power.modelling.contract import Arrays, Simulated, Start
from bayes_power.modelling.filtering import take
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.signals import VARIANCE_CAPPED
from bayes_power.modelling.transforms import Transform

if TYPE_CHECKING:
    from bayes_power.families.joint.long_memory import LongMemory


def simulate_steps(
    model: "LongMemory",
    start: Start,
    days: pd.DatetimeIndex,
    given: np.ndarray,
    size: int,
    rng: np.random.Generator,
    most_variance: float,
) -> Simulated:
    """`size` paths over the steps on these `days`.

    Where the (path, step, series) `given` is not NaN, a path takes that value, and the innovation that yields it.
    Values are returned before they are clipped to the model's bounds, so that the caller can count those beyond. The
    paths continue from the clipped values. A variance in V is capped at `most_variance`, or at its starting value if
    that is higher.
    """
    history = start.history
    n_steps, n_series = len(days), len(history.names)
    transform = Transform(model.transform)
    constants = take(start.parameters, 0)
    spread = constants["spread"]
    paths_last = {name: np.moveaxis(draws, 0, -1) for name, draws in start.parameters.items()}
    v = Values(**step_coefficients(paths_last, np))

    means = model.seasonal_means(history, days, constants)
    low, high = (_to_x(limits, means, transform, constants) for limits in model.bounds(history, days))
    fixed = _to_x(given, means, transform, constants).T  # (series, step, path)
    waves = model.yearly_wave(history, days)

    shape = (n_steps, n_series, size)
    recent_y, memory_of_history = _memory(model.past_x(history, constants), v.d, n_steps)
    memory_weights = np.broadcast_to(fractional.weights(v.d, n_steps), shape)
    floor = PriceFloor.after(model, history, size, constants["scale"])
    v.covariance = start.state["covariance"].T
    ceiling = _diagonal(v.covariance, n_series).clip(most_variance)

    x, unclipped = np.empty(shape), np.empty(shape)
    sds, correlations, was_capped = [], [], []
    for t in range(n_steps):
        v.past = {lag: recent_y[-lag] for lag in LAGS}
        v.wave = waves[t]
        memory = memory_of_history[t] + np.einsum("kip,kip->ip", memory_weights[t:0:-1], x[:t])  # y - x
        expected_y, root, seasonal_root = equations.distribution(v, np)
        z = skew_t.draw(v.nu, v.xi, shape[1:], rng) if model.noise == "skew-t" else rng.standard_normal(shape[1:])

        for i, row in enumerate(seasonal_root):
            drawn = expected_y[i] - memory[i] + dot(row, list(z[: i + 1]))
            is_price = i == n_series - 1
            floored = floor.held(drawn, means[t, -1], spread[-1]) if is_price else drawn
            is_free = np.isnan(fixed[i, t])
            x[t, i] = np.where(is_free, floored.clip(low[t, i], high[t, i]), fixed[i, t])
            unclipped[t, i] = np.where(is_free, floored, x[t, i])
            z[i] += (x[t, i] - drawn) / row[i]  # later series respond to the innovation that yields x

        recent_y = [*recent_y[1:], x[t] + memory]
        floor = floor.after_step(x[t, -1] * spread[-1] + means[t, -1])
        covariance = np.array(equations.next_covariance(v, root, list(z), 1))
        was_capped.append((_diagonal(covariance, n_series) > ceiling).any(axis=0))
        v.covariance = _scaled_down_to(ceiling, covariance)
        moments = equations.sds_and_correlations(seasonal_root, np)
        sds.append(_by_path(moments["sds"], size))
        correlations.append(_by_path(moments["correlations"], size))

    values = unclipped.transpose(2, 0, 1) * spread + means
    values[..., -1] = transform.backward(values[..., -1], constants["scale"])
    volatilities = np.transpose(sds, (2, 0, 1)) * np.float32(spread)
    signals = equations.signals(volatilities, np.transpose(correlations, (2, 0, 1)))
    return {"values": values, **signals, VARIANCE_CAPPED: np.transpose(was_capped)}


def _to_x(values: np.ndarray, means: np.ndarray, transform: Transform, constants: Arrays) -> np.ndarray:
    """From values in the data's units, with the series on the last axis, to x."""
    prices = values[..., -1:].clip(1e-9 if transform.name == "log" else -np.inf)  # a price limit may be negative
    transformed = transform.forward(prices, constants["scale"])
    return (np.concatenate([values[..., :-1], transformed], axis=-1) - means) / constants["spread"]


def _memory(past_x: np.ndarray, orders: np.ndarray, steps: int) -> tuple[list[np.ndarray], np.ndarray]:
    """The last values of y = (1 - L)^d x, and what the history adds to y in each step ahead."""
    depth = max(LAGS)
    past = np.vstack([np.zeros((depth, past_x.shape[1])), past_x])
    tables = [fractional.memory_table(np.r_[x, np.zeros(steps)])[-steps - depth :] for x in past.T]
    carried = np.stack([table @ fractional.basis(d) for table, d in zip(tables, orders, strict=True)], axis=1)
    return list(past[-depth:, :, None] + carried[:depth]), carried[depth:]


def _diagonal(covariance: np.ndarray, size: int) -> np.ndarray:
    """The variances in a covariance matrix that is packed as its lower triangle."""
    rows, columns = np.tril_indices(size)
    return covariance[rows == columns]


def _scaled_down_to(ceiling: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The covariance matrix with the same correlations, and no variance above its ceiling."""
    rows, columns = np.tril_indices(len(ceiling))
    shrink = np.sqrt(np.minimum(1, ceiling / _diagonal(covariance, len(ceiling))))
    return covariance * (shrink[rows] * shrink[columns])


def _by_path(moments: list[Any], size: int) -> np.ndarray:
    return np.array([np.broadcast_to(moment, size) for moment in moments], np.float32)

"""One step of `LongMemory`, which its filter and its simulator share. That class states the equations.

`maths` is `pytensor.tensor` in the filter, and `numpy` in the simulator, where paths are on the last axis.
"""

from typing import Any

import numpy as np

from bayes_power.data.variable import Role
from bayes_power.engine.scan import Values
from bayes_power.families.joint.base import DAILY_PRICE_LAGS
from bayes_power.modelling.bekk import Rows, bekk, cholesky, pack, square, triangle, unpack
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.signals import CORRELATION, Signal

TEMPERATURE_LAGS = (1, 2, 3)
LAGS = tuple(sorted({*TEMPERATURE_LAGS, *DAILY_PRICE_LAGS}))

_TEMPERATURE_SD = Signal("Volatility of temperature", label="sd", unit="degrees", unit_of=Role.TEMPERATURE)
_HYDRO_SD = Signal("Volatility of hydro", label="sd", unit="in its unit", unit_of=Role.HYDRO)
_PRICE_SD = Signal("Volatility of price", label="sd", unit="transformed")


def distribution(v: Values, maths: Any) -> tuple[list[Any], Rows, Rows]:
    """The conditional mean of y, the Cholesky factor chol(V), and the seasonal factor S chol(V)."""
    size = len(v.a)

    def autoregression(coefficients: Any, series: int, lags: tuple[int, ...]) -> Any:
        # With weekly steps there is a coefficient for the first lag only.
        return sum(coefficient * v.past[lag][series] for coefficient, lag in zip(coefficients, lags, strict=False))

    temperature = autoregression(v.ar_temperature, 0, TEMPERATURE_LAGS)
    hydro = [v.ar_hydro * v.past[1][1]] if size == 3 else []
    price = autoregression(v.ar_price, -1, DAILY_PRICE_LAGS) + dot(v.effects, v.past[1][:-1])
    means = [temperature, *hydro, price]

    root = cholesky(unpack(v.covariance, size), maths)
    is_seasonal = hasattr(v, "link_wave")
    if not is_seasonal:
        return means, root, root
    volatilities = [maths.exp(dot(wave, v.wave)) for wave in v.volatility_wave]
    seasonal_root = [[volatility * x for x in row] for volatility, row in zip(volatilities, root, strict=True)]
    seasonal_root[-1][0] = seasonal_root[-1][0] + dot(v.link_wave, v.wave) * seasonal_root[0][0]
    return means, root, seasonal_root


def next_covariance(v: Values, root: Rows, z: list[Any], scored: Any) -> list[Any]:
    """The next step's V, packed as its lower triangle."""
    a = triangle(v.a, v.news_spill)
    b = triangle(v.b, v.memory_spill)
    c = triangle(v.c, v.floor_link)
    innovations = [dot(row, z[: len(row)]) for row in root]
    return pack(bekk(unpack(v.covariance, len(z)), innovations, scored, a, b, c))


def sds_and_correlations(root: Rows, maths: Any) -> dict[str, list[Any]]:
    """Those of the covariance matrix whose Cholesky factor is `root`."""
    covariance = square(root)
    sds = [maths.sqrt(row[-1]) for row in covariance]
    return {
        "sds": sds,
        "correlations": [row[j] / (sds[i] * sds[j]) for i, row in enumerate(covariance) for j in range(i)],
    }


def signals(sds: Any, correlations: Any) -> dict[Any, Any]:
    """Each series' volatility, and the correlations. The last axis runs over the series, or over their pairs."""
    size = sds.shape[-1] if isinstance(sds, np.ndarray) else sds.type.shape[-1]
    volatilities = [_TEMPERATURE_SD, _HYDRO_SD, _PRICE_SD] if size == 3 else [_TEMPERATURE_SD, _PRICE_SD]
    return {signal: sds[..., i] for i, signal in enumerate(volatilities)} | {CORRELATION: correlations}

"""The priors of `cities` that make anomalies mean-reverting, so that decades of prior paths look like a climate.

Independent priors on the coefficients cannot do that: their sum decides whether an anomaly decays, and it has ten terms
for each city. So the prior is on that sum, through the long-run mean reversion K = I - Σ A_l - Σ B_n, and the
coefficient at lag 1 is derived from the others.

The prior is stated for "patterns": the principal components of the cities' daily changes, each scaled to variance 1.
The first is the weather that the cities share. The others are differences between cities, which decay sooner. A change
of basis keeps a process stationary. Effects between patterns shrink with the square root of their number, so that their
total does not grow.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.modelling.constraints import correlations
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.priors import Parameter

_AR_SD, _OTHER_SD = 0.3, 0.1  # of the standardised values, as with independent priors
_SHARED_REVERSION, _DIFFERENCE_REVERSION = 0.11, 0.24  # the medians of K's diagonal, per day
_WAVE_OFFSET = 0.7  # the share of the harmonic at lag 1 that the 30-day mean offsets, so that no season explodes
_LEAST_VARIANCE = 1e-4  # of a pattern, in case one series is a sum of others


def prepare_patterns(temperatures: pd.DataFrame) -> Arrays:
    """`patterns` is (city, pattern). `usual_root` holds the daily changes' correlation, as `correlations` reads it."""
    changes = temperatures.diff().dropna()
    variances, directions = np.linalg.eigh(changes.corr())
    root = (directions * np.sqrt(variances.clip(_LEAST_VARIANCE)))[:, ::-1]
    patterns = changes.std().to_numpy()[:, None] * root
    lower = np.linalg.cholesky(root @ root.T)
    return {
        "patterns": patterns,
        "pattern_weights": np.linalg.inv(patterns),
        "usual_root": lower / np.diag(lower)[:, None],
    }


def with_stationary_priors(parameters: Sequence[Parameter]) -> list[Parameter]:
    """The same parameters, with the same meaning in the equations."""
    changes: dict[str, dict] = {
        "wave": {
            "value": _mean_waves,
            "prior_on": "the coefficient in °C, divided by 0.5, 0.15 or 0.075 for harmonic 1, 2 or higher",
        },
        "slow": {"value": _slow, "prior_on": "the scaled distance from a typical value, by principal component"},
        "ar": {
            "value": _ar,
            "prior_on": "the scaled long-run mean reversion and effects of past changes, by principal component",
        },
        "ar_wave": {"value": _ar_wave, "prior_on": "the scaled coefficient, by principal component"},
        "slow_wave": {"value": _slow_wave, "prior_on": "the scaled sum c' + 0.7 c, by principal component"},
        "sigma": {"prior": "LogNormal(-0.15, 0.15)"},
        "variance_wave": {
            "value": _variance_waves,
            "prior_on": "the coefficient divided by 0.5 for the first harmonic, and by 0.2 for the others",
        },
        "alpha": {"prior": "Beta(3, 45)"},
        "correlation": {
            "value": _correlation,
            "prior_on": "the distance of the scaled Cholesky factor from that of the daily changes, divided by 0.15",
        },
    }
    changed = {one.name: replace(one, **changes.get(one.name, {})) for one in parameters}
    names = list(changed)
    names.insert(names.index("ar"), names.pop(names.index("slow")))  # `slow` goes first, because `ar` reads it
    return [changed[name] for name in names]


def _slow(raw: Tensor, v: Values) -> Tensor:
    usual = _on_diagonal(v, shared=[0.06, 0.03, 0.06], differences=[0.16, 0.03, 0.06])
    sds = _sds(v, own=[0.05, 0.035, 0.025], cross=[0.12, 0.05, 0.025])
    return _by_city(usual + sds * raw / _OTHER_SD, v)


def _ar(raw: Tensor, v: Values) -> Tensor:
    """In error-correction form: x[t] = (I - K - Σ B) x[t-1] + Γ₁ Δx[t-1] + Γ₂ Δx[t-2] + Σ B m[t-1]."""
    deviations = _sds(v, own=[0.25, 0.1, 0.05], cross=[0.05, 0.15, 0.075]) * raw / _AR_SD
    identity = np.eye(_size(v))
    usual_reversion = _on_diagonal(v, shared=[_SHARED_REVERSION], differences=[_DIFFERENCE_REVERSION])[..., 0]
    reversion = usual_reversion * pt.exp(deviations[..., 0]) + (1 - identity) * deviations[..., 0]
    first_change = 0.15 * identity + deviations[..., 1]
    second_change = -0.05 * identity + deviations[..., 2]
    lags = pt.stack([identity - reversion + first_change, second_change - first_change, -second_change], axis=-1)
    return _by_city(lags, v) - v.slow.sum(axis=-1, keepdims=True) * np.array([1.0, 0, 0])


def _ar_wave(raw: Tensor, v: Values) -> Tensor:
    return _by_city(_sds(v, own=[0.05], cross=[0.06]) * raw / _OTHER_SD, v)


def _slow_wave(raw: Tensor, v: Values) -> Tensor:
    return _by_city(_sds(v, own=[0.025], cross=[0.045]) * raw / _OTHER_SD, v) - _WAVE_OFFSET * v.ar_wave


def _mean_waves(raw: Tensor, v: Values) -> Tensor:
    return raw * v.degree * np.repeat([0.5, 0.15, 0.075, 0.075], 2)[: raw.type.shape[1]]


def _variance_waves(raw: Tensor, v: Values) -> Tensor:
    return raw * np.repeat([0.5, 0.2, 0.2, 0.2], 2)[: raw.type.shape[1]]


def _correlation(raw: Tensor, v: Values) -> Tensor:
    """Patterns keep their scale only if the innovations are correlated about as the daily changes are."""
    rows, columns = np.triu_indices(_size(v), 1)
    return correlations(v.usual_root[columns, rows] + 0.15 * raw, _size(v))


def _size(v: Values) -> int:
    return v.spread.type.shape[0]


def _on_diagonal(v: Values, shared: list[float], differences: list[float]) -> np.ndarray:
    """A diagonal matrix for each term, as (pattern, pattern, term): `shared` first, and then `differences`."""
    return np.eye(_size(v))[..., None] * np.array([shared, *[differences] * (_size(v) - 1)])


def _sds(v: Values, own: list[float], cross: list[float]) -> np.ndarray:
    """Prior standard deviations, as (pattern, pattern, term): `own` on the diagonal, and a shrunk `cross` off it."""
    is_own = np.eye(_size(v), dtype=bool)[..., None]
    return np.where(is_own, own, np.array(cross) / np.sqrt(max(_size(v) - 1, 1)))


def _by_city(by_pattern: Tensor, v: Values) -> Tensor:
    """Coefficients between cities, from those between patterns: P C P⁻¹ for each term, where P holds the patterns."""
    if _size(v) == 1:
        return by_pattern
    on_cities = (v.patterns[:, :, None, None] * by_pattern[None]).sum(axis=1)
    return (on_cities[:, :, None] * v.pattern_weights[None, :, :, None]).sum(axis=1)

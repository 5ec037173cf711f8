"""The default for temperature. It aims at the distribution of a whole season as well as that of the next day."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.weather.base import ARCH, CITY, DEGREES, GARCH, Day, TemperatureModel, wave_labels
from bayes_power.families.weather.stationary import prepare_patterns, with_stationary_priors
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.priors import Parameter

_SPANS = (10, 30, 90)  # days


@dataclass(frozen=True, kw_only=True)
class Cities(TemperatureModel):
    """A vector autoregression (VAR) of the cities' anomalies x, with seasonal coefficients and a seasonal GARCH
    variance. The m are exponentially weighted means of past anomalies, and w holds the sine and cosine of the first
    annual harmonic. In city i, with j running over all cities:

        E x[t]   = Σ_j (Σ_{l ≤ 3} A_ijl x_j[t-l] + Σ_n B_ijn m_jn[t-1]
                        + (c_ij·w) x_j[t-1] + (c'_ij·w) m_j30[t-1])
        m_n[t]   = m_n[t-1] + 2 (x[t] - m_n[t-1]) / (n + 1),  for n = 10, 30 and 90 days
        Var x[t] = σ² exp(annual harmonics) g[t],   g[t] = 1 + α (g[t-1] u[t-1]² - 1) + β (g[t-1] - 1)

    The lags of other cities let weather travel from one city to the next, which a same-day correlation misses. The
    means m give a whole season enough variance, and let a difference between cities persist.

    With `prior_form = "stationary"`, the prior is placed on the long-run mean reversion I - Σ A - Σ B, for each
    principal component of the cities, and nearly all of its draws are stationary. With "independent", each coefficient
    has its own prior, and only the data make the model stationary.
    """

    kind = "cities"
    trend: bool = True
    waves: int = 3
    prior_form: Literal["independent", "stationary"] = "independent"

    @property
    def lags(self) -> tuple[int, ...]:
        return (1, 2, 3)

    def parameters(self) -> list[Parameter]:
        parameters = super().parameters()
        return with_stationary_priors(parameters) if self.prior_form == "stationary" else parameters

    def prepare(self, data: Dataset) -> Arrays:
        patterns = prepare_patterns(data.values) if self.prior_form == "stationary" else {}
        return super().prepare(data) | patterns

    def process(self) -> list[Parameter]:
        def around_usual(raw: Tensor, v: Values) -> Tensor:
            usual = np.eye(v.spread.type.shape[0])[:, :, None] * [0.8, -0.2, 0.05]
            return usual + raw * [1, 0.7, 0.4]

        by_season = (*CITY, "source", "season")
        return [
            Parameter(
                "ar",
                "Normal(0, 0.3)",
                "VAR coefficient: the effect on a city of the source city's anomaly, by lag in days (A)",
                value=around_usual,
                prior_on="(A - centre) / scale at lags 1 to 3, with the scales 1, 0.7, 0.4, "
                "and the centres 0.8, -0.2, 0.05 for a city's own lags and 0 for the others",
                dims=(*CITY, "source", "lag"),
            ),
            Parameter(
                "slow",
                "Normal(0, 0.1)",
                "Effect on a city of the source city's exponentially weighted mean anomaly, by its span in days (B)",
                dims=(*CITY, "source", "span"),
            ),
            Parameter(
                "ar_wave", "Normal(0, 0.1)", "Annual harmonic of the VAR coefficient at lag 1 (c)", dims=by_season
            ),
            Parameter(
                "slow_wave",
                "Normal(0, 0.1)",
                "Annual harmonic of the coefficient of the 30-day mean (c')",
                dims=by_season,
            ),
            Parameter(
                "sigma",
                "LogNormal(-0.1, 0.3)",
                "Standard deviation of the innovation, before the seasonal and GARCH factors (σ)",
                DEGREES,
                lambda raw, v: raw * v.spread,
                CITY,
            ),
            Parameter(
                "variance_wave",
                "Normal(0, 0.5)",
                "Coefficient of an annual harmonic of the log variance",
                dims=(*CITY, "variance_harmonic"),
            ),
            ARCH,
            GARCH,
        ]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        labels = {"source": data.values.columns, "lag": self.lags, "span": _SPANS, "season": wave_labels(1)}
        return super().coords(data) | {dim: list(names) for dim, names in labels.items()}

    def initial(self, v: Values, size: int) -> dict[str, Any]:
        return {"past": np.zeros((size, 3)), "means": np.zeros((size, len(_SPANS))), "garch": np.ones(size)}

    def moments(self, v: Values, i: int) -> tuple[Tensor, Tensor]:
        season = v.on_waves[:2]
        mean = dot(v.ar[i].ravel(), v.past.ravel()) + dot(v.slow[i].ravel(), v.means.ravel())
        for k, wave in enumerate(season):
            mean += wave * (dot(v.ar_wave[i, :, k], v.past[:, 0]) + dot(v.slow_wave[i, :, k], v.means[:, 1]))
        log_seasonal = dot(v.variance_wave[i], v.on_waves[: 2 * self.variance_waves]) if self.variance_waves else 0.0
        return mean, v.sigma[i] ** 2 * pt.exp(log_seasonal) * v.garch[i]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        states: dict[str, list] = {"past": [], "means": [], "garch": []}
        for i, x in enumerate(day.anomalies):
            square = day.shocks[i] ** 2 + (1 - day.scored)  # in a gap, its expected value of 1
            states["past"].append([x, *v.past[i, :-1]])
            states["means"].append([m + (x - m) * (2 / (n + 1)) for m, n in zip(v.means[i], _SPANS, strict=True)])
            states["garch"].append(1 + v.alpha[i] * (v.garch[i] * square - 1) + v.beta[i] * (v.garch[i] - 1))
        return states

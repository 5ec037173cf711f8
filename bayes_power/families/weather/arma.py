"""The temperature models of Kosater (2007), chapter 4, and of Campbell and Diebold (2005)."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.weather.base import ARCH, CITY, DEGREES, GARCH, VARIANCE, Day, TemperatureModel
from bayes_power.families.weather.correlation import Link, make_link
from bayes_power.modelling.constraints import stationary_ar
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.filtering import run_filter
from bayes_power.modelling.matrices import dot
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.scored import after_their_lags
from bayes_power.modelling.seasons import day_numbers, day_of_year, waves
from bayes_power.support.errors import require

# Row k holds the Legendre polynomial k over the year, as coefficients of 1, d and d².
_LEGENDRE = np.array([[1, 0, 0], [-1, 2, 0], [1, -6, 6]]) / 365.0 ** np.arange(3)

_INSIDE_ONE = "TruncatedNormal(0, 0.7, -1, 1)"
_MA = Parameter("ma", _INSIDE_ONE, "MA(1) coefficient (θ)", dims=CITY)
_OUTLIER = Parameter(
    "outlier",
    "Normal(0, 5)",
    "Coefficient of an outlier's dummy, with the largest outlier first",
    DEGREES,
    lambda raw, v: raw * v.spread[:, None],
    (*CITY, "outlier_rank"),
)
_ASYMMETRY = Parameter(
    "gamma",
    "Normal(0, 1.5)",
    "Asymmetry: the innovation that raises the variance least, as a quadratic in the day of the year (γ)",
    DEGREES,
    lambda raw, v: v.spread[:, None] * (raw[:, :, None] * _LEGENDRE).sum(axis=1),
    (*CITY, "power"),
    prior_on="its coefficients in Legendre polynomials",
)
_VARIANCE_WAVE = Parameter(
    "variance_wave",
    "Normal(0, 0.4)",
    "Coefficient of an annual harmonic of the variance",
    f"{DEGREES}²",
    lambda raw, v: raw * v.spread[:, None] ** 2,
    (*CITY, "variance_harmonic"),
)


@dataclass(frozen=True, kw_only=True)
class SeasonalArma(TemperatureModel):
    """The anomaly is an ARMA process with a seasonal variance (Kosater 2007):

        x[t] = a₁ x[t-1] + … + a_p x[t-p] + e[t] + θ e[t-1]
        Var e[t] = annual harmonics + s[t]

    The setting `variance` chooses s[t], where d is the day of the year:

        "constant"     s[t] = ω                                                       (4.3.13)
        "garch"        s[t] = ω + α e[t-1]² + β s[t-1]                                (4.3.14)
        "asymmetric"   s[t] = ω + α (e[t-1] - γ₁ - γ₂ d - γ₃ d²)² + β s[t-1]          (4.3.15)

    The thesis's ρ₁ is 1 - a₁. To keep the variance positive, ω / (1 - β) exceeds the sum of the amplitudes of the
    variance's harmonics. `outliers` is the number of days in each city that get a dummy, and they are the days with the
    largest standardised residuals (4.3.16). `ar` is the order p, or a list with an order for each city.
    """

    kind = "seasonal-arma"
    ar: int | tuple[int, ...] = 1
    ma: bool = True
    variance: Literal["constant", "garch", "asymmetric"] = "asymmetric"
    outliers: int = 0
    estimation: Literal["joint", "two-step"] = "joint"
    leap_day: Literal["keep", "drop"] = "keep"

    def __post_init__(self) -> None:
        require(np.size(self.ar) and np.isin(self.ar, range(1, 31)).all(), f"ar must be 1 to 30, got {self.ar}.")
        require(0 <= self.outliers <= 30, f"outliers must be 0 to 30, got {self.outliers}.")
        require(
            self.estimation == "joint" or self.link.parameters(),
            f"estimation=two-step needs a correlation to estimate, but correlation is {self.correlation!r}. "
            "Use estimation=joint, or a correlation such as dcc.",
        )
        require(
            self.estimation == "joint" or self.noise == "normal",
            f"estimation=two-step needs normal noise: with {self.noise} noise, a city's own distribution depends on "
            "the correlation, so it cannot be fitted first. Use estimation=joint.",
        )
        super().__post_init__()

    @property
    def link(self) -> Link:
        return make_link(self.correlation, self.estimation == "two-step")

    @property
    def lags(self) -> tuple[int, ...]:
        return tuple(range(1, np.max(self.ar) + 1))

    def parameters(self) -> list[Parameter]:
        return super().parameters() if self.estimation == "joint" else self.link.parameters()

    def process(self) -> list[Parameter]:
        is_lag_used = np.array(self.lags) <= np.reshape(self.ar, (-1, 1))  # (city, lag)
        ar = Parameter(
            "ar",
            _INSIDE_ONE,
            "AR coefficient, by lag in days (a)",
            value=lambda raw, v: stationary_ar(raw * is_lag_used),
            dims=(*CITY, "lag"),
            prior_on="partial autocorrelations",
        )
        omega = Parameter(
            "omega",
            "Gamma(2, 2)",
            "Constant term of the variance (ω, or σ² without GARCH)",
            f"{DEGREES}²",
            _omega,
            CITY,
            prior_on="ω / (1 - β) minus the amplitudes of the variance's harmonics",
            linear_above=0.05,
        )
        parameters = [ar]
        if self.ma:
            parameters.append(_MA)
        if self.outliers:
            parameters.append(_OUTLIER)
        if self.variance != "constant":
            parameters += [ARCH, GARCH]
        if self.variance == "asymmetric":
            parameters.append(_ASYMMETRY)
        return [*parameters, _VARIANCE_WAVE, omega]

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        ranks = list(range(1, self.outliers + 1))
        return super().coords(data) | {"lag": list(self.lags), "power": [0, 1, 2], "outlier_rank": ranks}

    def check_values(self, data: Dataset) -> None:
        super().check_values(data)
        size = data.values.shape[1]
        require(np.size(self.ar) in (1, size), f"ar needs one order, or one for each of {size} series, got {self.ar}.")

    def scored(self, data: Dataset) -> np.ndarray:
        kept = ~self._dropped(data)
        scored = np.zeros(len(kept), bool)
        scored[kept] = after_their_lags(self.seen(data)[kept], self.lags)
        return scored

    def prepare(self, data: Dataset) -> Arrays:
        constants = super().prepare(data)
        if self.outliers:
            days = [_standardised_squares(column).nlargest(self.outliers).index for _, column in data.values.items()]
            constants["outlier_days"] = np.array([day_numbers(one) for one in days])
        if self.estimation == "two-step":
            constants |= self._first_step(data, constants)
        return constants

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        inputs = super().inputs(data, constants) | {"on_day": day_of_year(data.days)}
        if self.outliers:
            inputs["on_outlier"] = (day_numbers(data.days)[:, None, None] == constants["outlier_days"]) * 1.0
        if self.leap_day == "drop":
            inputs["dropped"] = self._dropped(data) * 1.0
        return inputs

    def notes(self, data: Dataset) -> list[str]:
        notes = super().notes(data)
        if self.estimation == "two-step":
            notes.append("Each city's parameters are fixed at their posterior mode, so their uncertainty is left out.")
        if self.outliers:
            notes.append("The outliers were chosen from these same data, so in-sample scores are too optimistic.")
        return notes

    def initial(self, v: Values, size: int) -> dict[str, Any]:
        states = {"past": np.zeros((size, len(self.lags))), "error": np.zeros(size)}
        if self.variance == "constant":
            return states
        # `carried` is the part of tomorrow's s that does not depend on today's innovation: β s, unless in a gap.
        return states | {"carried": (v.alpha + v.beta) * v.omega / (1 - v.alpha - v.beta)}

    def moments(self, v: Values, i: int) -> tuple[Tensor, Tensor]:
        mean = dot(v.ar[i], v.past[i]) + (v.ma[i] * v.error[i] if self.ma else 0)
        mean += dot(v.outlier[i], v.on_outlier[i]) if self.outliers else 0
        seasonal = dot(v.variance_wave[i], v.on_waves[: 2 * self.variance_waves]) if self.variance_waves else 0
        return mean, seasonal + self._garch(v, i)

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        states = {"past": [[x, *past[:-1]] for x, past in zip(day.anomalies, v.past, strict=True)], "error": day.errors}
        if self.variance != "constant":  # in a gap, the variance takes the place of the squared innovation
            unseen = [(1 - day.scored) * variance for variance in day.variances]
            states["carried"] = [v.beta[i] * self._garch(v, i) + v.alpha[i] * x for i, x in enumerate(unseen)]
        return states

    def _garch(self, v: Values, i: int) -> Tensor:
        """Today's s in one city."""
        if self.variance == "constant":
            return v.omega[i]
        calmest = dot(v.gamma[i], [1, v.on_day, v.on_day**2]) if self.variance == "asymmetric" else 0
        return v.omega[i] + v.alpha[i] * (v.error[i] - calmest) ** 2 + v.carried[i]

    def _filter_step(self, v: Values) -> dict[str, Any]:
        """On a dropped leap day, every state keeps its value."""

        def held(old: Any, new: Any) -> Any:
            return list(map(held, old, new)) if isinstance(old, np.ndarray) else pt.switch(v.dropped, old, new)

        results = super()._filter_step(v)
        if self.leap_day == "keep":
            return results
        states = [name for name in results if hasattr(v, name)]
        return results | {name: held(getattr(v, name), results[name]) for name in states}

    def _dropped(self, data: Dataset) -> np.ndarray:
        return (data.days.month == 2) & (data.days.day == 29) & (self.leap_day == "drop")

    def _first_step(self, data: Dataset, constants: Arrays) -> Arrays:
        """Each city's parameters at their posterior mode, and what the correlation takes from their residuals."""
        from bayes_power.inference.sampling import posterior_mode  # PyMC takes seconds to import

        margins = replace(self, correlation="independent", estimation="joint", priors={})
        best = posterior_mode(margins, data, constants)
        inputs = margins.inputs(data, constants)
        errors = next(run_filter(margins, "state", best, constants, inputs))["error"]
        variances = next(run_filter(margins, "signals", best, constants, inputs))[VARIANCE]
        shocks = (errors / np.sqrt(variances))[self.scored(data)]
        return {name: values[0] for name, values in best.items()} | self.link.prepare(shocks)


def _omega(raw: Tensor, v: Values) -> Tensor:
    """ω, such that ω / (1 - β) exceeds the amplitudes of the variance's harmonics."""
    floor = raw * v.spread**2
    if hasattr(v, "variance_wave"):
        squares = v.variance_wave[:, ::2] ** 2 + v.variance_wave[:, 1::2] ** 2
        floor += pt.sqrt(squares + (0.02 * v.spread[:, None] ** 2) ** 2).sum(axis=1)  # smooth where a wave vanishes
    return floor * (1 - getattr(v, "beta", 0))


def _standardised_squares(series: pd.Series) -> pd.Series:
    """Each day's squared AR(3) residual, divided by its seasonal variance. Both come from least squares."""
    seasons = np.column_stack([np.ones(len(series)), waves(day_of_year(series.index), 365, 2)])
    design = np.column_stack([seasons, *(series.shift(lag) for lag in (1, 2, 3))])
    known = series.notna().to_numpy() & np.isfinite(design).all(axis=1)

    def fitted(columns: np.ndarray, target: pd.Series) -> np.ndarray:
        return columns[known] @ np.linalg.lstsq(columns[known], target)[0]

    squares = (series[known] - fitted(design, series[known])) ** 2
    return squares / fitted(seasons, squares).clip(squares.mean() / 10)

"""Linear models, the benchmarks for the regime models."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bayes_power.engine.scan import Values
from bayes_power.families.spot.base import SpotModel
from bayes_power.families.spot.moves import Move
from bayes_power.families.spot.parameters import REVERSION, SIGMA, STABLE_LEVEL
from bayes_power.families.spot.steps import Day
from bayes_power.modelling.priors import Parameter


@dataclass(frozen=True, kw_only=True)
class Linear(SpotModel):
    """Linear models of the deviation d = X - μ, with φ = 1 - ρ and the lag operator L (Kosater 2007, 2.3.1, 3.4.14-15):

    weekly = "none"    d[t] = φ d[t-1] + e[t]
    weekly = "lag"     d[t] = φ d[t-1] + w d[t-7] + e[t],  |w| < ρ
    weekly = "arma"    (1 - φL)(1 - wL^7) d[t] = (1 - θL)(1 - ωL^7) e[t]
    """

    kind = "linear"
    weekly: Literal["none", "lag", "arma"] = "none"

    @property
    def lags(self) -> tuple[int, ...]:
        return {"none": (1,), "lag": (1, 7), "arma": (1, 7, 8)}[self.weekly]

    def process(self) -> list[Parameter]:
        inside_one = "TruncatedNormal(0, 0.5, -1, 1)"
        meaning = "Seasonal AR coefficient, at a lag of one week (w)"
        weekly = {
            "none": [],
            "lag": [
                Parameter("weekly_ar", inside_one, meaning, value=lambda raw, v: raw * v.reversion, prior_on="w / ρ")
            ],
            "arma": [
                Parameter("weekly_ar", inside_one, meaning),
                Parameter("ma", inside_one, "MA(1) coefficient, in the polynomial 1 - θL (θ)"),
                Parameter("weekly_ma", inside_one, "Seasonal MA coefficient, in the polynomial 1 - ωL^7 (ω)"),
            ],
        }
        return [STABLE_LEVEL, REVERSION, SIGMA, *weekly[self.weekly]]

    def initial(self, v: Values) -> dict[str, Any]:
        past = np.zeros(max(self.lags))
        return {"deviations": past, **({"errors": past} if self.weekly == "arma" else {})}

    def moves(self, v: Values) -> list[Move]:
        keep, d = 1 - v.reversion, v.deviations
        mean = v.level + keep * d[0]
        if self.weekly == "lag":
            mean += v.weekly_ar * d[6]
        if self.weekly == "arma":
            e = v.errors
            mean += v.weekly_ar * (d[6] - keep * d[7]) - v.ma * e[0] - v.weekly_ma * (e[6] - v.ma * e[7])
        return [Move(mean, v.sigma)]

    def remember(self, v: Values, day: Day) -> dict[str, Any]:
        errors = {"errors": [day.error(), *v.errors[:-1]]} if self.weekly == "arma" else {}
        return {"deviations": [day.x - v.level, *v.deviations[:-1]], **errors}

"""What the two-regime models share: the spike regime and the transitions."""

from dataclasses import dataclass

import pytensor.tensor as pt

from bayes_power.data.dataset import Dataset
from bayes_power.engine.scan import Values
from bayes_power.engine.tape import Tensor
from bayes_power.families.spot.base import SpotModel
from bayes_power.families.spot.parameters import CHANGE, REVERSION, SIGMA, STABLE_LEVEL, level
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.priors import Parameter

STAY_STABLE = Parameter("stay_stable", "Beta(10, 1.5)", "Transition probability from a stable day to a stable day (q)")
STAY_SPIKE = Parameter("stay_spike", "Beta(2, 2)", "Transition probability from a spike to a spike (p)")
ARCH = Parameter("alpha", "Beta(1.5, 4)", "ARCH coefficient: the weight of the last squared innovation (α)")
GARCH = Parameter(
    "beta",
    "Beta(3, 2)",
    "GARCH coefficient: the weight of the last variance (β)",
    value=lambda raw, v: raw * (1 - v.alpha),  # so that α + β < 1
    prior_on="β / (1 - α)",
)


def wider(name: str, meaning: str) -> Parameter:
    """A standard deviation that exceeds the stable one. Regimes are identified by their variance, not their mean."""
    return Parameter(
        name, "LogNormal(0.7, 0.7)", meaning, CHANGE, lambda raw, v: v.sigma * (1 + raw), prior_on=f"{name} / σ - 1"
    )


def stationary_regimes(v: Values) -> list[Tensor]:
    """The unconditional probabilities of the stable regime and the spike regime."""
    spike = (1 - v.stay_stable) / (2 - v.stay_stable - v.stay_spike)
    return [1 - spike, spike]


@dataclass(frozen=True, kw_only=True)
class Regimes(SpotModel):
    """With `driven_transitions`, the logit of the probability of staying in a regime is linear in the drivers
    (Kosater 2007, 3.4.4).
    """

    driven_transitions: bool = False

    def transition_effects(self, **letters: str) -> list[Parameter]:
        """The drivers' coefficients. Each keyword is a regime, with the symbol for its probability of staying."""
        return [
            Parameter(
                f"{regime}_effect",
                "Normal(0, 0.4)",
                f"Effect of one more unit of the driver on the logit of {letter}",
                "per unit",
                lambda raw, v: raw / v.driver_spread,
                ("driver",),
            )
            for regime, letter in letters.items()
            if self.driven_transitions
        ]

    def staying(self, v: Values, regime: str) -> Tensor:
        """Today's probability of staying in this regime."""
        usual = getattr(v, f"stay_{regime}")
        if not hasattr(v, f"{regime}_effect"):
            return usual
        logit_shift = v.driver_values @ getattr(v, f"{regime}_effect")
        return usual / (usual + (1 - usual) * pt.exp(-logit_shift))

    def notes(self, data: Dataset) -> list[str]:
        is_undriven = self.driven_transitions and not data.driver_names
        constant = f"No driver was given, so the transition probabilities of {self.name} are constant."
        return [*super().notes(data), *([constant] if is_undriven else [])]


@dataclass(frozen=True, kw_only=True)
class TwoRegimes(Regimes):
    """Models with two regimes have a stable regime M and a spike regime S, in a Markov chain. The probability of
    staying is q in M, and p in S.

    With `day_types`, spikes have one mean and variance on low-demand days, and another on high-demand days. Low-demand
    days are weekends, holidays and the two days on either side of a holiday (Kosater 2007, 2.3.17).
    """

    day_types: bool = False

    def process(self) -> list[Parameter]:
        if self.day_types:
            kinds = {"high": "a spike on a high-demand day", "low": "a spike on a low-demand day"}
        else:
            kinds = {"spike": "a spike"}
        spikes = []
        for kind, words in kinds.items():
            spikes.append(level(f"level_{kind}", f"Mean level of {words}", "Normal(0, 2)"))
            spikes.append(wider(f"sigma_{kind}", f"Standard deviation of {words}"))
        driven = self.transition_effects(stable="q", spike="p")
        return [STABLE_LEVEL, REVERSION, SIGMA, *spikes, STAY_STABLE, STAY_SPIKE, *driven]

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        low = {"low_demand": data.market.is_low_demand(data.days) * 1.0} if self.day_types else {}
        return super().inputs(data, constants) | low

    def spike_moments(self, v: Values) -> tuple[Tensor, Tensor]:
        """Today's spike level and standard deviation."""
        if not self.day_types:
            return v.level_spike, v.sigma_spike
        low = v.low_demand
        return pt.switch(low, v.level_low, v.level_high), pt.switch(low, v.sigma_low, v.sigma_high)

    def transition(self, v: Values) -> list[list[Tensor]]:
        """The transition matrix, as [from][to], with the stable regime first."""
        q, p = self.staying(v, "stable"), self.staying(v, "spike")
        return [[q, 1 - q], [1 - p, p]]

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
ARCH = Parameter("alpha", "Beta(1.5, 4)", "ARCH coefficient: on the last squared innovation (α)")
GARCH = Parameter(
    "beta",
    "Beta(3, 2)",
    "GARCH coefficient: on the last variance (β)",
    value=lambda raw, v: raw * (1 - v.alpha),  # so that α + β < 1
    prior_on="β / (1 - α)",
)


def wider(name: str, meaning: str) -> Parameter:
    """Regimes are told apart by variance, never by mean."""
    return Parameter(
        name, "LogNormal(0.7, 0.7)", meaning, CHANGE, lambda raw, v: v.sigma * (1 + raw), prior_on="it / σ - 1"
    )


@dataclass(frozen=True, kw_only=True)
class Regimes(SpotModel):
    """In entries with `driven_transitions`, drivers enter the logit of the chance to stay in a regime (3.4.4)."""

    driven_transitions: bool = False

    def transition_effects(self, **letters: str) -> list[Parameter]:
        """For each of these regimes, given with the letter of its chance to stay."""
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
        """Today's chance to stay in this regime."""
        usual = getattr(v, f"stay_{regime}")
        if not hasattr(v, f"{regime}_effect"):
            return usual
        return usual / (usual + (1 - usual) * pt.exp(-(v.driver_values @ getattr(v, f"{regime}_effect"))))

    def notes(self, data: Dataset) -> list[str]:
        is_undriven = self.driven_transitions and not data.driver_names
        constant = f"No driver was given, so the transitions of {self.name} are constant."
        return [*super().notes(data), *([constant] if is_undriven else [])]


@dataclass(frozen=True, kw_only=True)
class TwoRegimes(Regimes):
    """Entries with two regimes have a stable one, M, and one of spikes, S, which last with probabilities q and p.

    With `day_types`, spikes have one mean and variance on low-demand days and another on the rest
    (Kosater 2007, 2.3.17).
    """

    day_types: bool = False

    def process(self) -> list[Parameter]:
        kinds = {"high": "a spike on a working day", "low": "a spike on a low-demand day"}
        spikes = [
            parameter
            for kind, what in (kinds if self.day_types else {"spike": "a spike"}).items()
            for parameter in (
                level(f"level_{kind}", f"Level of {what}", "Normal(0, 2)"),
                wider(f"sigma_{kind}", f"Standard deviation of {what}"),
            )
        ]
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
        """[from][to], with the stable regime first."""
        q, p = self.staying(v, "stable"), self.staying(v, "spike")
        return [[q, 1 - q], [1 - p, p]]

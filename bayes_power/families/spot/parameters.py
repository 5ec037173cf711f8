"""Parameters on the transformed scale of prices, and those that most spot models share."""

from bayes_power.modelling.priors import Parameter

LEVEL, CHANGE = "g(price)", "change in g(price)"
WAVE_SIN = "Sine coefficient of the annual harmonic: April relative to the annual mean"
WAVE_COS = "Cosine coefficient of the annual harmonic: January relative to the annual mean"


def level(name: str, meaning: str, prior: str = "Normal(0, 1)") -> Parameter:
    """A level on the transformed scale. Its prior is in standard deviations of g(price) from the sample mean."""
    return Parameter(name, prior, meaning, LEVEL, lambda raw, v: v.centre + v.spread * raw)


def change(name: str, meaning: str, prior: str = "Normal(0, 1)") -> Parameter:
    """A difference on the transformed scale. Its prior is in standard deviations of g(price)."""
    return Parameter(name, prior, meaning, CHANGE, lambda raw, v: v.spread * raw)


REVERSION = Parameter(
    "reversion", "Beta(1.5, 3)", "Mean reversion: the share of a deviation that decays each day (ρ)", "per day"
)
STABLE_LEVEL = level("level", "Mean level of the stable process, on a working day in the middle of the sample (μ)")
SIGMA = change("sigma", "Standard deviation of a stable day's innovation (σ)", "HalfNormal(1)")

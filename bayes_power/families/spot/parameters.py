"""Parameters on the transformed scale of prices, and those that most spot models share."""

from bayes_power.modelling.priors import Parameter

LEVEL, CHANGE = "g(price)", "change in g(price)"


def level(name: str, meaning: str, prior: str = "Normal(0, 1)") -> Parameter:
    """A point on the transformed scale. Its prior counts standard deviations of g(price) from their mean."""
    return Parameter(name, prior, meaning, LEVEL, lambda raw, v: v.centre + v.spread * raw)


def change(name: str, meaning: str, prior: str = "Normal(0, 1)") -> Parameter:
    """A distance on the transformed scale. Its prior counts standard deviations of g(price)."""
    return Parameter(name, prior, meaning, CHANGE, lambda raw, v: v.spread * raw)


REVERSION = Parameter(
    "reversion", "Beta(1.5, 3)", "Mean reversion: the share of a deviation that fades each day (ρ)", "per day"
)
STABLE_LEVEL = level("level", "Stable level on a working day, in the middle of the sample (μ)")
SIGMA = change("sigma", "Standard deviation of a stable day's innovation (σ)", "HalfNormal(1)")

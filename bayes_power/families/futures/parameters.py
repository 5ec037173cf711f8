"""The parameters of `futures`. Their priors are the posterior on German futures of 2002 to 2009, widened."""

from bayes_power.modelling.priors import Parameter

_A_YEAR = "per year"

VOLATILITIES = [
    Parameter("long_sd", "LogNormal(-2.45, 0.3)", "Long-run volatility of the long factor", _A_YEAR),
    Parameter("medium_sd", "LogNormal(-1.85, 0.3)", "Long-run volatility of the medium factor", _A_YEAR),
    Parameter("short_sd", "LogNormal(-0.7, 0.3)", "Long-run volatility of the short factor", _A_YEAR),
    Parameter("own_sd", "LogNormal(-1.8, 0.4)", "Long-run volatility of a month's idiosyncratic noise", _A_YEAR),
    Parameter("first_sd", "LogNormal(0, 0.4)", "Initial volatility, as a multiple of what spot prices suggest"),
    Parameter(
        "nu",
        "LogNormal(1.2, 0.3)",
        "Degrees of freedom of the shocks (ν)",
        value=lambda raw, v: 2 + raw,
        prior_on="ν - 2",
    ),
]

GARCH = [
    Parameter("alpha", "Beta(10, 30)", "ARCH coefficient of the fast variances (α)"),
    Parameter(
        "beta",
        "Beta(35, 5)",
        "GARCH coefficient of the fast variances (β)",
        value=lambda raw, v: raw * (1 - v.alpha),
        prior_on="β / (1 - α)",
    ),
    Parameter(
        "fast_share", "Beta(4, 6)", "Weight of a factor's own shock, against all contracts', in its fast variance"
    ),
    Parameter("slow_gain", "Beta(8, 190)", "Weight of the latest day in the slow variances (g)"),
    Parameter("slow_return", "Beta(4, 1300)", "Mean reversion of the slow variances (b)", "per day"),
    Parameter(
        "slow_share", "Beta(7, 2)", "Weight of a factor's own shock, against all contracts', in its slow variance"
    ),
    Parameter(
        "leverage",
        "TruncatedNormal(0.5, 0.25, -1.5, 1.5)",
        "Asymmetry: how much more a price rise raises the slow variance than a fall (λ)",
    ),
]

MOMENTUM = [
    Parameter("ma", "Normal(0.15, 0.06)", "MA coefficient: the share of a shock repeated on the next day (θ)"),
    Parameter(
        "trend_gain",
        "Gamma(25, 20)",
        "Momentum: the further move over months per unit of shock, at typical volatility (γ)",
    ),
]

DELIVERY = [
    Parameter("delivery_gain", "LogNormal(0.35, 0.2)", "Effect of the factors' moves on the month in delivery (c)"),
    Parameter("delivery_sd", "LogNormal(-2.2, 0.25)", "Residual sd of a month's log delivery average (w)"),
    Parameter(
        "delivery_power",
        "Beta(2, 2)",
        "Elasticity of the delivery residual's sd to the short factor's slow volatility (p)",
    ),
    Parameter(
        "delivery_nu",
        "LogNormal(1.4, 0.5)",
        "Degrees of freedom of the delivery residual",
        value=lambda raw, v: 2 + raw,
        prior_on="delivery_nu - 2",
    ),
]

"""One plausible value for each parameter of `futures`."""

PARAMETERS = {
    **{"long_sd": 0.15, "medium_sd": 0.1, "short_sd": 0.5, "own_sd": 0.1, "first_sd": 1.2, "nu": 7.0},
    **{"alpha": 0.15, "beta": 0.7, "fast_share": 0.4, "slow_gain": 0.04, "slow_return": 0.01, "slow_share": 0.8},
    **{"leverage": 0.4, "ma": 0.12, "trend_gain": 0.8},
    **{"delivery_gain": 1.3, "delivery_sd": 0.09, "delivery_power": 0.4, "delivery_nu": 6.0},
}

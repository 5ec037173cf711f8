"""The default models in Stan and here, on the same priors and data, in one run. `make stan` installs CmdStan.

python -m benchmarks.speed_defaults [daily] [cities] [futures]

Stan starts at our posterior's means, with our posterior's covariance as a dense metric, and adapts for 300 draws.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import logit

import bayes_power as bp
from bayes_power.modelling.distributions import Prior
from benchmarks import stan
from benchmarks.futures import QUOTES, SPOT
from benchmarks.results import main, show
from benchmarks.speed_stan import our_speed, rates
from benchmarks.support import PRICES, THESIS_CITIES

MOST_APART = 0.25  # posterior sds between Stan's mean of a parameter and ours


def free_draws(fit):
    """Each free variable's draws as (draw,) or (draw, number), and all of them on Stan's unbounded scale."""
    draws, unbounded = {}, []
    for parameter in fit.model.parameters_for(fit.data):
        values = fit.posterior[parameter.free_name].values
        values = values.reshape(len(fit.weights), *[-1] * bool(parameter.dims))
        low, high = Prior.parse(fit.model.priors[parameter.name]).support
        draws[parameter.free_name] = values
        if np.isfinite(high):
            values = logit((values - low) / (high - low))
        elif np.isfinite(low):
            values = np.log(values - low)
        unbounded.append(values)
    return draws, np.column_stack(unbounded)


def race(fit, data):
    """Stan runs once, because it takes minutes. The race is void unless both find the same posterior."""
    draws, unbounded = free_draws(fit)
    starts = {name: values.mean(axis=0) for name, values in draws.items()}
    program, _ = stan.build(fit.model.name)
    run = stan.sample(program, data, starts, ["num_warmup=300", *stan.dense_metric(program, unbounded)], seed=1)
    together = np.column_stack(list(draws.values()))
    apart = np.abs([values.mean() for values in run.draws.values()] - together.mean(axis=0)) / together.std(axis=0)
    np.testing.assert_array_less(apart, MOST_APART)

    ours, theirs = our_speed(fit), rates([(run.draws.values(), run.cpu_seconds)])
    figures = {
        "our ESS/s": ours["bulk"],
        "Stan's": theirs["bulk"],
        "ratio": ours["bulk"] / theirs["bulk"],
        "tail ratio": ours["tail"] / theirs["tail"],
        "our gradient, µs": 1e6 * ours["gradient"],
        "Stan's, µs": 1e6 * run.gradient_seconds,
        "means apart, sds": apart.max(),
    }
    table = pd.DataFrame([figures], pd.Index([fit.model.name], name="model"))
    show("The smallest ESS for each CPU-second. The target is a ratio of 10", table, 2)


def daily():
    """daily on German base prices of 2020 to 2024."""
    fit = bp.fit(bp.read(PRICES, daily="base", since="2020-01-01", as_of="2024-12-31"), "daily", seed=1)
    inputs, constants = fit.inputs, fit.constants
    data = {
        "T": len(fit.data.days),
        "y": inputs["values"][:, 0] / constants["scale"],
        "days": np.column_stack([inputs[f"on_{term.name}"] for term in fit.model.calendar()]),
        "seasons": np.column_stack([inputs[f"on_{name}"] for name in ("sin", "cos", "day_off")]),
        "first_level": constants["first_level"],
        "lowest": constants["floor"],
    }
    race(fit, data)


def cities():
    """cities on Echterdingen and Berlin, 1995 to 2004."""
    span = {"since": "1995-01-01", "as_of": "2004-12-31"}
    stations = [bp.read(f"{THESIS_CITIES}::{name}", **span) for name in ("echterdingen", "berlin")]
    fit = bp.fit(stations, "cities", seed=1)
    inputs, constants = fit.inputs, fit.constants
    data = {"T": len(fit.data.days), "y": inputs["values"].T, "waves": inputs["on_waves"]}
    data |= {"decades": inputs["on_decades"], "usual_root": constants["usual_root"][1, 0]}
    race(fit, data | {name: constants[name] for name in ("centre", "spread", "patterns")})


def futures():
    """futures on German quotes of 2002 to 2009."""
    fit = bp.fit(SPOT, "futures", quotes=QUOTES, as_of="2009-12-31", seed=1)
    day = {name: values[fit.is_scored] for name, values in fit.inputs.items()}
    standardised = day["observed_series"][:, :-1] * day["values"][:, :-1] / np.sqrt(day["own_variance"])
    sums = np.einsum("tc,tcs->ts", standardised, day["basis"])
    deliveries = np.flatnonzero(day["observed_series"][:, -1])
    data = {
        "T": len(sums),
        "sums": sums,
        "rest": ((standardised**2).sum(axis=1) - (sums**2).sum(axis=1)).clip(0),
        "years": day["days"] / 252,
        "same_month": day["same_month"].astype(int),
        "D": len(deliveries),
        "delivery_day": deliveries + 1,
        "delivered": day["values"][deliveries, -1],
        "spot_unrest": fit.constants["spot_unrest"],
    }
    race(fit, data | {name: day[name] for name in ("root", "count", "month_loadings")})


if __name__ == "__main__":
    if not stan.available():
        sys.exit("CmdStan is absent. `make stan` installs it with micromamba.")
    main(daily, cities, futures)

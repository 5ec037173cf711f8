"""Prior predictive paths of three defaults, and how far their narrower priors move the posterior.

python -m benchmarks.priors [paths] [posteriors]
"""

import numpy as np
import pandas as pd

import bayes_power as bp
from benchmarks.joint import NORDIC
from benchmarks.results import main, row, show
from benchmarks.support import PRICES, THESIS_CITIES, short_chains


def cases():
    """By label, a model and its data."""
    hours = bp.read(PRICES, since="2022-01-01", as_of="2024-12-31")
    german = [bp.read(PRICES, daily="base", since="2017-01-01", as_of="2020-12-31"), f"{THESIS_CITIES}::berlin"]
    return {
        "spot-forward, German 2022-24": ("spot-forward", hours, {}),
        "day-ahead, German 2022-24": ("day-ahead", hours, {}),
        "price-weather, Nordic 2013-18": ("price-weather", NORDIC, {"market": "NP"}),
        "price-weather, German 2017-20": ("price-weather", german, {}),
    }


def versions(name):
    """The catalogue's entry and, if that narrows any, the same with the priors of its kind."""
    entry = bp.model(name)
    wide = bp.model(name, priors={parameter.name: parameter.prior for parameter in entry.parameters()})
    return {"entry": entry} if wide.priors == entry.priors else {"wide": wide, "entry": entry}


def at_the_limits(paths, fit):
    """For each series, the % of paths that reach a limit, and the % of values that are at one."""
    days = paths.indexes["time"].normalize()
    low, high = (x[days.factorize()[0]] for x in fit.model.bounds(fit.data, days.unique()))
    is_held = (paths.values <= low) | (paths.values >= high)
    shares = {"paths, %": 100 * is_held.any(axis=1).mean(axis=0), "values, %": 100 * is_held.mean(axis=(0, 1))}
    return pd.DataFrame({"days": days.nunique(), **shares}, fit.data.names)


def paths():
    tables = {}
    for label, (name, data, options) in cases().items():
        for priors, model in versions(name).items():
            prior = model.prior_predictive(data, draws=200, seed=2, **options)
            tables[label, priors] = at_the_limits(prior.paths, prior.prior)
    show("200 prior paths at the limits", pd.concat(tables, names=["case", "priors", "series"]), 2)


def posteriors():
    """Short chains, so a distance has a Monte Carlo error of 0.1 to 0.2."""
    for label, (name, data, options) in cases().items():
        if len(models := versions(name)) == 1:
            continue
        with short_chains():
            wide, entry = (
                one.fit(data, seed=1, draws=500, allow_unconverged=True, **options) for one in models.values()
            )
        before, after = wide.summary(), entry.summary()
        distances = ((after["mean"] - before["mean"]) / before["sd"]).sort_values(key=abs, ascending=False)
        row(label, f"median distance {distances.abs().median():.2f} sd")
        row("  the largest", ", ".join(f"{parameter} {x:+.2f}" for parameter, x in distances.head(4).items()))
        row("  least ESS, wide and entry", f"{wide.diagnostics.ess_min:.0f}, {entry.diagnostics.ess_min:.0f}")
        horizon = 1 if name == "day-ahead" else 92
        for priors, fit in zip(models, (wide, entry), strict=True):
            means = fit.forecast(horizon, paths=10_000, seed=1).paths.mean("time")
            for series in fit.data.names:
                quantiles = np.percentile(means.sel(series=series), [5, 50, 95]).round(2)
                row(f"  {priors}: {horizon}-day mean of {series}", f"{quantiles}", "5, 50 and 95 %")
        show("Posterior paths at the limits", at_the_limits(entry.free_running(seed=2), entry).rename_axis("series"), 2)


if __name__ == "__main__":
    main(paths, posteriors)

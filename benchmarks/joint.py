"""Price, temperature and hydro together.

python -m benchmarks.joint [recovery] [markets] [months]
"""

from dataclasses import replace
from functools import partial
from time import perf_counter
from unittest.mock import patch

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.engine.choice import compile_density
from bayes_power.engine.scan import recursion
from bayes_power.families.joint import long_memory
from bayes_power.inference import sampling
from bayes_power.inference.gate import columns
from bayes_power.inference.scores import score_draws
from bayes_power.modelling.synthetic import simulate_data
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from benchmarks.results import main, row, show
from benchmarks.speed import gradient_of
from benchmarks.support import DATA, PRICES, THESIS_CITIES, fastest, in_parallel, peak_memory, short_chains

NORDIC = [
    f"{DATA}/benchmarks/epftoolbox_NP.csv.gz::price",
    f"{DATA}/weather/uppsala_daily_temperature_1990_2020.csv::tmean_c",
    f"{DATA}/weather/norway_reservoirs_weekly_1995_2026.csv::norway_twh",
]
# Tables 3 and 4 of Lunina (2016), in the order temperature, hydro, price. The printed off-diagonals of A and B
# belong to the reverse form, so those are 0 here, and C is made up to give the correlations of figure 9.
MEAN_AND_TAILS = {
    "d_temperature": 0.2957,
    "d_hydro": 1.1478,
    "d_price": 0.6445,
    "ar_temperature": [0.8283, -0.2367, 0.0445],
    "ar_hydro": 0.1596,
    "ar_price": [0.0755, 0.2058, 0.117],
    "temperature_effect": -0.0035,
    "hydro_effect": -0.0126,
    "nu": [7.4, 3.89, 3.85],
    "xi": [1.0288, 1.8734, 0.9843],
}
_A, _B = np.array([0.1615, 0.1956, 0.4414]), np.array([0.9764, 0.9764, 0.8786])
PRINTED = MEAN_AND_TAILS | {"persistence": _A**2 + _B**2, "news": _A**2 / (_A**2 + _B**2), "floor": [0.5, 0.35, 0.5]}
PRINTED |= {"floor_link": [0.02, -0.06, -0.06], "news_spill": [0, 0, 0], "memory_spill": [0, 0, 0]}


def simulated_from_the_paper(days=2974):
    """It starts from the seasonal means, as the filter does. Hydro is left unbounded."""
    index, rng = pd.date_range("2007-01-01", "2007-12-31"), np.random.default_rng(0)
    table = pd.DataFrame({"temperature_c": 7.0, "hydro": 0.0, "price": 40.0}, index) + rng.normal(0, 1e-6, (365, 3))
    model = bp.model("lunina")
    constants = {"spread": [2.0, 0.6, 0.1], "start": np.eye(3)}
    with patch.object(type(model), "bounds", lambda *_: (np.full((days, 3), -1e9), np.full((days, 3), 1e9))):
        return simulate_data(model, model.view(read_dataset(table)), days, PRINTED, constants, seed=1)


def distances(fit):
    draws = pd.DataFrame({label: x.ravel() for label, (_, x) in columns(fit.posterior[list(MEAN_AND_TAILS)]).items()})
    table = pd.DataFrame({"printed": np.hstack(list(MEAN_AND_TAILS.values())), "mean": draws.mean(), "sd": draws.std()})
    return table.assign(distance=(table["mean"] - table["printed"]) / table["sd"])


def recovery():
    data = simulated_from_the_paper()
    fit = bp.fit(data, "lunina", seed=1)
    show("Lunina (2016), tables 3 and 4, from 2,974 simulated days", distances(fit).rename_axis("parameter"), 4)
    row("That fit", "compile {compile:.0f} s, sample {sample:.0f} s".format(**fit.seconds), "300 s")
    days = pd.date_range(end=data.last, periods=10 * len(data.days), unit="ns")
    longer = replace(data, values=pd.concat([data.values] * 10).set_axis(days))
    calls = {"ours": gradient_of(fit, data), "longer": gradient_of(fit, longer)}
    with patch.object(long_memory, "recursion", partial(recursion, lowered=False)):
        density = compile_density(fit.model.build(data))
    calls["scan"] = partial(density.on(sampling.shared_values(fit.model, data, fit.constants)), *calls["ours"].args)
    np.testing.assert_allclose(calls["scan"]()[1], calls["ours"]()[1], atol=1e-5)
    t = fastest(calls)
    row("Gradient of lunina", f"{t['ours'] * 1e3:.2f} ms: plain scan takes {t['scan'] / t['ours']:.1f}x", "8x")
    row("  ten times the data", f"{t['longer'] / t['ours']:.1f}x the time", "12.9x, as n log n")


def converged_scenarios(name, series, options):
    """With the default draws. If the gate refuses those, that is recorded, and its advice to draw more is followed."""
    try:
        return bp.scenarios(*series, seed=1, **options)
    except bp.ConvergenceError as error:
        row(f"{name}: refused with the default draws", "; ".join(error.fit.diagnostics.faults), "the gate")
        return bp.scenarios(*series, seed=1, draws=2000, **options)


def markets():
    german = [bp.read(PRICES, daily="base"), f"{THESIS_CITIES}::berlin"]
    cases = {"Nordic": (NORDIC, "NP", "2017-09-30", "2017-11-01..2018-02-28")}
    cases["German"] = (german, "DE", "2024-09-30", "2024-11-01..2025-02-28")
    for name, (series, market, as_of, winter) in cases.items():
        options = {"period": winter, "market": market, "as_of": as_of}
        first = converged_scenarios(name, series, options)
        fit, second = first.forecast.fit, bp.scenarios(*series, seed=2, model=first.forecast.fit, **options)
        gate = f"R-hat {fit.diagnostics.r_hat_max:.3f}, ESS {fit.diagnostics.ess_min:.0f}"
        row(f"{name}: price-weather", f"{fit.seconds['sample']:.0f} s, {gate}", "weekly: 60 s")
        means = [one.summary().loc["price"] for one in (first, second)]
        row(f"  {winter}, two seeds", " and ".join(f"{x['mean']:.2f} ± {x.mc_error:.2f}" for x in means))
        with peak_memory() as memory:
            began = perf_counter()
            fit.forecast(365, seed=1, paths=10_000)
        row("  10,000 paths of a year", f"{perf_counter() - began:.0f} s, {max(memory):.1f} GB", "30 s, 3 GB")
        row(
            "  sd of that winter's HDD",
            f"{first.draws['hdd'].std():.0f}; history has {first.past_sd:.0f}",
            "within 20 %",
        )
        row("  paths on which a variance met its cap", f"{first.variance_cap['share_of_paths']:.1%}")
        show(f"{name}: quantos", first.quantos()[["value", "mc_error", "burn", "burn_error"]], 0)
        row("  paths whose average price is below zero", f"{(first.draws['price'] < 0).mean():.2%}")
        show(f"{name}: averages over {winter}", first.summary(), 2)


def one_year(name, columns, year):
    data = (
        bp.model("price-weather")
        .view(read_dataset([NORDIC[i] for i in columns], Reading(market="NP")))
        .between(pd.Timestamp("2013"), None)
    )
    with short_chains():
        fit = bp.fit(
            data.daily().between(None, pd.Timestamp(year - 1, 12, 31)), name, seed=1, draws=400, allow_unconverged=True
        )
    months = [month for month in pd.period_range(f"{year}-01", periods=12, freq="M") if month.end_time < data.last]
    origins, rows = [month.start_time - pd.Timedelta(days=1) for month in months], []
    for forecast in replace(fit, data=data.daily()).forecasts_from(origins, [m.days_in_month for m in months], 1, 2000):
        for i, series in enumerate(data.values):
            paths, actual = forecast.paths.values[..., i], data.values[series][forecast.days].to_numpy()
            label, index = (
                ("price", np.mean) if "price" in series else ("HDD", lambda x, axis: (18 - x).clip(0).sum(axis))
            )
            draws, outcome = index(paths, axis=1)[:, None], np.array([index(actual, axis=0)])
            if series != "hydro":
                rows.append(
                    pd.DataFrame({"of": label, "model": name, "actual": outcome, **score_draws(draws, outcome)})
                )
    return pd.concat(rows)


def months():
    """The next month's average price and HDD from its eve, 2016-2018, with yearly refits on the data from 2013."""
    models = {"price-weather": (0, 1, 2), "daily": (0,), "temperature": (1,)}
    table = pd.concat(
        in_parallel([partial(one_year, *model, year) for model in models.items() for year in (2016, 2017, 2018)])
    )
    table = table.assign(
        cover_90=table["actual"].between(table["q05"], table["q95"]),
        cover_50=table["actual"].between(table["q25"], table["q75"]),
    )
    groups = table.groupby(["of", "model"])
    show("Out of sample", groups[["pinball", "crps", "cover_50", "cover_90"]].mean().assign(n=groups.size()), 2)


if __name__ == "__main__":
    main(recovery, markets, months)

"""The models around a curve. We have no history of quotes, so the shape at the trailing level stands in.

python -m benchmarks.spot_forward [periods] [realism] [capture] [paper]
"""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.families.forward.blocks import BLOCKS, DAYS, classify
from bayes_power.inference.options import Sampling
from bayes_power.modelling.filtering import simulate, take
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.tasks.value.capture import capture_bias
from benchmarks.results import main, row, show
from benchmarks.support import DATA, PRICES, in_parallel, peak_memory, short_chains

ALL_PRICES = f"{DATA}/prices/de_hourly_*.csv.gz::price"
# Tables 2 to 4 of Paraschiv, Fleten and Schürle (2015), 2009-2013, as (down, up). Chances of entering are rounded.
PRINTED = {
    "thresholds": np.array([[0.69, 0.80], [0.91, 1.05]]),
    "size": np.array([[9.28, 5.41], [4.79, 4.85], [5.22, 16.53], [20.42, 30.33], [25.58, 10.14], [9.28, 5.41]]),
    "leave": np.array([[65.7, 55], [64.8, 87.5], [68.3, 92], [69.9, 76.3], [71.4, 85.7], [71, 77.8]]) / 100,
    "enter": np.array([[0.03 if block.endswith("00") else 0.005, 0.003] for block in BLOCKS]),
}


def simulated_from_the_paper():
    """Two years around a flat curve. The paper does not print the base regime, so that is made up."""
    times = pd.date_range("2009-01-01", "2012-01-01", freq="h", tz="Europe/Berlin", inclusive="left")
    model, curve, rng = bp.model("paraschiv"), pd.Series(45.0, times), np.random.default_rng(1)
    start = model.view(read_dataset((curve + rng.normal(size=len(times)))[:"2009-12-31"], drivers={"curve": curve}))
    constants = model.prepare(start) | {"thresholds": PRINTED["thresholds"]}
    base = {"constant": np.zeros(33), "ar": np.tile([0.7, 0, 0, 0, 0, 0, 0.15], (33, 1)), "sigma": np.full(33, 0.17)}
    draw = take(base | {name: PRINTED[name] for name in ("size", "leave", "enter")}, None)
    state, ahead = {"r": np.zeros((1, 24)), "last_regime": np.zeros(1)}, model.inputs_ahead(start, 730, constants)
    values = simulate(model, draw, constants, state, start, ahead, 1, rng)["values"][0]
    return replace(start, values=pd.DataFrame(values, start.days_ahead(730), start.values.columns), simulated=True)


def one_year(year):
    options = {"periods": ["month", "quarter"], "refit_every": 400, "draws": 200, "paths": 500}
    options["allow_unconverged"] = True
    with short_chains():
        prices = bp.read(ALL_PRICES, since=f"{year - 6}-01-01")
        return bp.backtest(["spot-forward"], prices, start=f"{year}-01-01", end=f"{year}-12-31", **options).forecasts


def periods():
    table = pd.concat(in_parallel([partial(one_year, year) for year in range(2017, 2026)]))
    scores = table.assign(cover=table["actual"].between(table["q05"], table["q95"])).groupby("horizon")
    show("Next month and quarter, 2017-2025, yearly refits", scores[["pinball", "cover"]].mean())


def features(paths):
    """The share of negative hours, and the number and mean length of spells above twice the mean price."""
    high = paths > 2 * paths.mean(axis=1, keepdims=True)
    spells = (np.diff(high.astype(int), prepend=0) == 1).sum(axis=1).mean()
    return f"{(paths < 0).mean():.1%} negative, {spells:.0f} spells of {high.sum(axis=1).mean() / spells:.1f} h"


def realism():
    """A year of paths from the end of 2024, on a quote at 2024's mean."""
    prices = bp.read(PRICES)
    quotes, history = pd.DataFrame({"contract": ["Cal-25"], "price": [prices["2024"].mean()]}), prices[:"2024"]
    with peak_memory() as memory:
        fit = bp.fit(history, "spot-forward", seed=1)
        drivers = {"curve": bp.curve(quotes, history, seed=1).values}
        seconds = {}
        for paths in (100, 300, 3000, 1000):
            began = perf_counter()
            forecast, seconds[paths] = fit.forecast(365, drivers=drivers, paths=paths, seed=1), perf_counter() - began
    row(
        "spot-forward fits two years of hours",
        f"{sum(fit.seconds.values()):.0f} s, {max(memory):.1f} GB",
        "900 s, 4 GB",
    )
    row("  1,000 paths of a year", f"{seconds[1000]:.1f} s", "10 s")
    row("  3,000 paths against 300", f"{seconds[3000] / seconds[300]:.1f}x", "at most 12x")
    row("Paths of 2025", features(forecast.paths.values[..., 0]))
    for year in ("2024", "2025"):
        row(f"  the year {year} itself", features(prices[year].to_numpy()[None]))


def capture():
    """Bias of the capture price, by a curve with true monthly quotes and the shape known the year before."""
    for year in (2023, 2024, 2025):
        history = read_dataset(bp.read(PRICES, as_of=f"{year}-12-31")).hourly({})
        for column in ("solar_mw", "wind_mw"):
            volume = bp.read(PRICES.replace("::price", f"::{column}"))
            bias = capture_bias(history, volume, volume, 1, Sampling()).figures
            row(f"  {column}, {year}", f"{bias['by_curve']:.1f} against {bias['actual']:.1f}: {bias['bias']:+.1%}")


def one_model(name):
    """Fitted on 2011-2012, which overlaps the paper's sample, and run on through 2013."""
    prices = bp.read(ALL_PRICES, as_of="2013-12-31")
    with short_chains():
        fit = bp.fit(prices[:"2012"], name, seed=1, draws=200, allow_unconverged=True)
    running, rows = replace(fit, data=fit.joined(prices, Reading())), []
    sundays = list(pd.date_range("2013-01-06", periods=12, freq="28D"))
    for forecast in running.forecasts_from(sundays, [28] * 12, 1, 200):
        for label, days in (("week", 7), ("month", 28)):
            period = f"{forecast.days[0].date()}..{forecast.days[days - 1].date()}"
            scores = bp.duration_curves(forecast, prices, period=period).scores
            rows.append({"model": name, "horizon": label, **scores})
    return pd.DataFrame(rows).assign(r_hat=fit.diagnostics.r_hat_max), fit if name == "paraschiv" else None


def paper():
    names = ["paraschiv", "hourly-arima", "spot-forward", "shape-arma", "shape-garch"]
    tables, (fit, *_) = zip(*in_parallel([partial(one_model, name) for name in names]), strict=True)
    title = "Medians over twelve origins in 2013. MAPE is on duration curves, without prices within 5 of zero"
    show(title, pd.concat(tables).groupby(["horizon", "model"]).median())
    means = {name: x.mean(axis=0) for name, x in fit.draws.items()}
    forecast = fit.forecast(365, seed=1, paths=200)
    curve = fit.inputs_ahead(len(fit.data.days) - 1, 365)["by_curve"] * fit.constants["scale"]
    simulated = fit.replay([len(fit.data.days) - 1], 365, 200)[0].mean(axis=0)
    # The curve here is the trailing spot price and no market quote, so the gap is the model's bias, not a premium.
    bias = pd.Series((curve - simulated).ravel()).groupby(classify(forecast.days, fit.data.market)[1].ravel()).mean()
    blocks = {"down %": 100 * means["enter"][:, 0], "up %": 100 * means["enter"][:, 1], "bias": bias.to_numpy()}
    blocks["long-run mean"] = fit.long_run_means()["q50"].to_numpy()
    show("paraschiv by block", pd.DataFrame(blocks, pd.Index(BLOCKS, name="block")), 2)
    ours = means | {"thresholds": fit.constants["thresholds"]}
    for name, title in (("thresholds", "Thresholds"), ("size", "Mean spike, EUR/MWh"), ("leave", "Chance to leave")):
        days = pd.Index(["other days", "Sundays"] if name == "thresholds" else DAYS, name="days")
        columns = ["paper down", "paper up", "ours down", "ours up"]
        table = pd.DataFrame(np.hstack([PRINTED[name], ours[name]]), days, columns)
        show(f"{title}: the paper's on 2009-2013 with true curves, and ours on 2011-2012", table, 2)


if __name__ == "__main__":
    main(periods, realism, capture, paper)

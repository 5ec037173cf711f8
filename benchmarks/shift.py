"""How far the mean of unshifted hourly paths lies from the curve, with the parameters at the posterior's mode.

python -m benchmarks.shift [quotes]
"""

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.families.forward.spot_forward import SpotForward
from bayes_power.inference.sampling import posterior_mode
from bayes_power.modelling.filtering import simulate, states_at
from benchmarks.results import main, show
from benchmarks.support import DATA, is_peak, short_chains, true_quotes

GERMAN = f"{DATA}/prices/de_hourly_*.csv.gz::price"
DUTCH = f"{DATA}/prices/zones_hourly_2019_2024.csv.gz::nl_eur_mwh"
TRADE_DATES = ("2018-03-29", "2020-03-31", "2021-09-30", "2022-03-31", "2022-08-26", "2023-12-29", "2024-06-28")
PATHS = 1000


def figures(model, history, curve, paths):
    """Of up to a year ahead, in % of the curve, with the market's level held still."""
    data = model.dataset(history, drivers={"curve": curve})
    constants = model.prepare(data)
    draw = posterior_mode(model, data, constants)
    (state,) = states_at(model, [len(data.days) - 1], draw, constants, model.inputs(data, constants))
    horizon = min(365, (curve.index[-1].tz_localize(None) - data.last).days)
    ahead = model.inputs_ahead(data, horizon, constants)
    simulated = simulate(model, draw, constants, state, data, ahead, paths, np.random.default_rng(1))

    values = simulated["values"].reshape(paths, -1)
    times = pd.date_range(data.days_ahead(1)[0], periods=values.shape[1], freq="h")
    hours = pd.DataFrame({"shift": simulated["shift"].ravel(), "curve": values.mean(axis=0)}, times)
    months = times.to_period("M")
    whole_months = [month for month, count in months.value_counts().items() if count >= 15 * 24]

    def share(chosen):
        return 100 * hours["shift"][chosen].sum() / hours["curve"][chosen].sum()

    return {
        "shift": share(slice(None)),
        "worst base": max((share(months == month) for month in whole_months), key=abs),
        "worst peak": max((share((months == month) & is_peak(times)) for month in whole_months), key=abs),
        "sd of a month": 100
        * np.mean([np.log(values[:, months == x].mean(axis=1).clip(1)).std() for x in whole_months]),
        "negative hours": 100 * (values < 0).mean(),
    }


def quotes():
    """On real German quotes, and on the Dutch market with 2024's true monthly averages as quotes."""
    german, dutch = bp.read(GERMAN), bp.read(DUTCH)
    settlements = pd.read_csv(next((DATA / "futures").glob("de_futures_base_peak_2017_2024.*")))
    cases = {f"DE {day}": (german[:day], settlements[settlements["trade_date"] == day]) for day in TRADE_DATES}
    cases["NL 2023-12-31"] = (dutch[:"2023"], true_quotes(dutch["2024"]))
    stored = SpotForward(name="stored", drivers={"curve": 0})
    rows = {}
    for name, (history, quoted) in cases.items():
        with short_chains():
            curve = bp.curve(quoted, history, seed=1, tolerance=5, draws=100, allow_unconverged=True).values
        rows[name] = figures(bp.model("spot-forward"), history, curve, PATHS)
        rows[name]["shift, stored kind"] = figures(stored, history, curve, PATHS // 5)["shift"]
    show("The curve less the mean of unshifted paths, and their spread, in %", pd.DataFrame(rows).T, 1)


if __name__ == "__main__":
    main(quotes)

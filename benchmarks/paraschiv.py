"""The study of Paraschiv, Fleten and Schürle (2015), on curves from real futures quotes.

python -m benchmarks.paraschiv [paper] [recent] [weeks]
"""

from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.calendars.markets import DAY, local_days
from bayes_power.data.hours import positions
from bayes_power.families.forward.blocks import BLOCKS, DAYS
from bayes_power.modelling.filtering import simulate, take
from bayes_power.readers.datasets import read_dataset
from bayes_power.readers.options import Reading
from bayes_power.tasks.curve.past import with_past_curves
from benchmarks.results import main, row, show
from benchmarks.spot_forward import ALL_PRICES
from benchmarks.support import DATA, RESULTS, in_parallel, short_chains

BASE = DATA / "futures/de_futures_base_2002_2026.csv.gz"
BASE_AND_PEAK = DATA / "futures/de_futures_base_peak_2017_2024.csv.gz"

# Our hours start in 2011, two years after the paper's, and their first month goes to the first shape.
FIRST_CURVE = pd.Timestamp("2011-02-03")
FULL_LENGTH = str((FIRST_CURVE + 1533 * DAY).date())  # the paper has 1,534 days
SAMPLES = ("2012-12-31", "2013-12-31", FULL_LENGTH)  # their last days
# Each simulation's last fitted and last simulated day, and the row of table 8 that it stands beside.
SIMULATIONS = (
    ("2012-12-31", "2015-03-14", "26 months"),
    ("2013-12-31", "2015-03-14", "14 months"),
    ("2011-12-31", "2013-03-14", "14 months"),  # the paper's very days, after a fit to one year and not three
)
BENCHMARKS = {
    "ARMA(1,1)": bp.model("shape-arma"),
    "ARMA(5,1)": replace(bp.model("shape-arma"), ar=(5, 0, 0)),
    "GARCH(1,1)": bp.model("shape-garch"),
}
TABLE_8 = {  # MAPE and R², by model and by what it runs around
    ("ARMA(1,1)", "shape"): {"26 months": (0.162, 0.119), "14 months": (0.204, 0.110)},
    ("ARMA(1,1)", "curve"): {"26 months": (0.146, 0.155), "14 months": (0.235, 0.109)},
    ("ARMA(5,1)", "shape"): {"26 months": (0.163, 0.112), "14 months": (0.204, 0.104)},
    ("ARMA(5,1)", "curve"): {"26 months": (0.146, 0.156), "14 months": (0.235, 0.102)},
    ("GARCH(1,1)", "shape"): {"26 months": (0.147, 0.123), "14 months": (0.239, 0.112)},
    ("GARCH(1,1)", "curve"): {"26 months": (0.146, 0.167), "14 months": (0.250, 0.100)},
    ("paraschiv", "curve"): {"26 months": (0.088, 0.552), "14 months": (0.095, 0.509)},
}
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


def on_days_since_the_first_curve(model, last):
    return replace(model, window=(pd.Timestamp(last) - FIRST_CURVE).days + 1)


def gate(fit):
    found = fit.diagnostics
    return f"R-hat {found.r_hat_max:.3f}, ESS {found.ess_min:.0f}, {found.divergences} divergent"


def calibrated(data, last):
    """With the default draws. A fit that fails the gate stops the study."""
    model = on_days_since_the_first_curve(bp.model("paraschiv"), last)
    fit = model.fit(data.between(None, pd.Timestamp(last)), seed=1)
    row(f"paraschiv on {fit.is_scored.sum():,} days to {last}", gate(fit), "the gate")
    return fit


def show_premiums(premiums):
    """The paper draws figure 6 and prints none of its values, so its words are what can be compared."""
    columns = ["mean", "q05", "q95", "realised", "realised_error"]
    summary = {}
    for sample, table in premiums.items():
        show(f"Risk premium in EUR/MWh, {sample}", table[columns], 2)
        for column, kind in (("mean", "simulated"), ("realised", "realised")):
            blocks = table.loc[BLOCKS, column]
            summary[sample, kind] = {
                "all hours": table.loc["all hours", column],
                "Mon-Fri": blocks.filter(like="Mon-Fri").mean(),
                "weekend": blocks.filter(regex="Sat|Sun").mean(),
                "size in summer": blocks.filter(like="summer").abs().mean(),
                "size in winter": blocks.filter(like="winter").abs().mean(),
                "blocks that agree": table.loc[BLOCKS, "agrees"].sum(),
            }
    title = "Means over blocks. The paper: positive in the week, lower or negative at weekends, and larger in winter"
    show(title, pd.DataFrame(summary).T.rename_axis(["sample", "premium"]), 2)


def show_spikes(fit):
    ours = fit.means | {"thresholds": fit.constants["thresholds"]}
    for name, title in (("thresholds", "Thresholds"), ("size", "Mean spike, EUR/MWh"), ("leave", "Chance to leave")):
        days = pd.Index(["other days", "Sundays"] if name == "thresholds" else DAYS, name="days")
        columns = ["paper down", "paper up", "ours down", "ours up"]
        table = pd.DataFrame(np.hstack([PRINTED[name], ours[name]]), days, columns)
        show(f"{title}: the paper's on 2009-2013, and ours on 2011-2015", table, 2)


def at_yearly_levels(shape, hours):
    """The seasonal shape, at each calendar year's mean of these hours (appendix A)."""
    days = local_days(hours.index).unique()
    level = hours.groupby(hours.index.year).mean()[days.year].to_numpy()
    table = level[:, None] + shape.at(days, level)
    return pd.Series(table.ravel()[positions(hours.index, days[0])], hours.index)


def scores(forecast, prices):
    """The paper does not define its R², so there are two: the mean of the paths' own, and that of their mean."""
    compared = bp.duration_curves(forecast, prices)
    of_each_path = [np.corrcoef(path, compared.actual)[0, 1] ** 2 for path in compared.paths]
    return {
        "MAPE": compared.scores["mape"],
        "R² of a path": np.mean(of_each_path),
        "R² of the mean": compared.scores["r2"],
        "mean error": compared.paths.mean() - compared.actual.mean(),
    }


def forecasts(fit, prices, data, horizon):
    """Each of table 8's. The benchmarks are fitted around the shape at the yearly mean prices, as in the paper."""
    origin, history = fit.data.last, prices[: str(fit.data.last.date())]
    built = bp.curve(BASE, history, tolerance=0.25, seed=1)
    curve = built.values[str((origin + DAY).date()) :]
    around = {"shape": at_yearly_levels(built.shape, curve), "curve": curve}
    for name, model in BENCHMARKS.items():
        past_shape = {"curve": at_yearly_levels(built.shape, history)}
        benchmark = on_days_since_the_first_curve(model, origin).fit(history, drivers=past_shape, seed=1)
        for kind, values in around.items():
            yield (name, kind), benchmark.forecast(horizon, drivers={"curve": values}, paths=1000, seed=1)
    yield ("paraschiv", "curve"), fit.forecast(horizon, drivers={"curve": curve}, paths=1000, seed=1)
    # No forecast, because it knows each later day's quotes. It shows how much of the error is the market's move.
    yield ("paraschiv", "daily curves"), next(replace(fit, data=data).forecasts_from([origin], [horizon], 1, 1000))


def show_simulation(fit, prices, data, last, length):
    first = fit.data.last + DAY
    table = {}
    for key, forecast in forecasts(fit, prices, data, len(pd.date_range(first, last))):
        mape, r2 = TABLE_8.get(key, {}).get(length, (np.nan, np.nan))
        table[key] = {"paper's MAPE": mape, "paper's R²": r2, **scores(forecast, prices)}
    title = f"Table 8: 1,000 paths from {first.date()} to {last}, beside the paper's {length}"
    show(title, pd.DataFrame(table).T.rename_axis(["model", "around"]))


def paper():
    """Figure 6 and tables 2 to 4 and 8, on base futures. The paper's samples are moved two years on."""
    prices = bp.read(ALL_PRICES, as_of=FULL_LENGTH)
    began = perf_counter()
    data = with_past_curves(read_dataset(prices).hourly({}), BASE, Reading())
    row(f"The past curves of {len(data.drivers.dropna()):,} days", f"{perf_counter() - began:.0f} s")
    fits = {last: calibrated(data, last) for last in ("2011-12-31", *SAMPLES)}
    show_premiums({f"to {last}": fits[last].risk_premium() for last in SAMPLES})
    show_spikes(fits[FULL_LENGTH])
    for origin, last, length in SIMULATIONS:
        show_simulation(fits[origin], prices, data, last, length)


def recent():
    """What a user gets from base and peak futures, with the default window and draws."""
    forecast = bp.forecast(ALL_PRICES, "paraschiv", quotes=BASE_AND_PEAK, as_of="2024-09-30", seed=1, paths=1000)
    row("paraschiv on 730 days to 2024-09-30", gate(forecast.fit), "the gate")
    show_premiums({"to 2024-09-30": forecast.fit.risk_premium()})
    forecast.report(RESULTS / "paraschiv.html")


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
    return pd.DataFrame(rows).assign(r_hat=fit.diagnostics.r_hat_max)


def weeks():
    """Without quotes: the shape at the trailing level stands in for the curve."""
    names = ["paraschiv", "hourly-arima", "spot-forward", "shape-arma", "shape-garch"]
    table = pd.concat(in_parallel([partial(one_model, name) for name in names]))
    title = "Medians over twelve origins in 2013. MAPE is on duration curves, without prices within 5 of zero"
    show(title, table.groupby(["horizon", "model"]).median())


if __name__ == "__main__":
    main(paper, recent, weeks)

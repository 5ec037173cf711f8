"""`futures` on real German quotes, and the hourly paths that stand on it. No table holds a quote.

python -m benchmarks.futures [contracts] [priors] [hours] [speed]
"""

from functools import partial
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.calendars.months import Months, Rolling
from bayes_power.inference.scores import score_draws
from benchmarks.results import main, row, show
from benchmarks.support import CHECKPOINTS, DATA, PRICES, RESULTS, command, in_parallel, peak_memory, short_chains

QUOTES = DATA / "futures/de_futures_base_2002_2026.csv.gz"
BASE_AND_PEAK = DATA / "futures/de_futures_base_peak_2017_2024.csv.gz"
SPOT = DATA / "prices/de_daily_base_spot_2000_2026.csv.gz"
CONTRACTS = ["M+1", "M+3", "Q+1", "Q+4", "Y+1"]
NEXT = {"Q+1": "Q+2", "Q+4": "Q+5", "Y+1": "Y+2"}


def contracts():
    """From 2010, with a refit every two years."""
    began = perf_counter()
    with peak_memory() as memory:
        options = {"start": "2010-01-01", "refit_every": 730, "checkpoints": CHECKPOINTS}
        study = bp.backtest(["futures"], SPOT, quotes=QUOTES, contracts=[*CONTRACTS, *NEXT.values()], **options)
    row(
        "The backtest, with three more contracts",
        f"{(perf_counter() - began) / 60:.1f} min, {max(memory):.1f} GB",
        "20 min, 3 GB",
    )
    row("  Fits that passed the gate", f"{study.fits['ok'].sum()} of {len(study.fits)}")
    study.report(RESULTS / "futures.html")

    columns = ["n", "pinball_percent", "coverage_50", "coverage_90", "gap", "gap_q05", "gap_q95"]
    scores = pd.concat([study.scores, study.benchmark_scores]).set_index(["horizon", "model"])
    show("Delivery averages", scores.loc[CONTRACTS, columns])
    cases = pd.concat([study.forecasts, study.benchmarks]).query("days == 0")
    cases = cases.assign(
        pinball=100 * cases["pinball"] / cases["quote"], cover=cases["actual"].between(cases["q05"], cases["q95"])
    )
    show("Cover from 2018 on", cases.query("origin >= '2018'").pivot_table("cover", "model", "contract")[CONTRACTS])
    by_rank = _counting_only_listed_contracts(cases).pivot_table(["pinball", "cover"], "contract", "model")
    show("Counting only the contracts that are still listed", by_rank.stack("model"))
    risk = pd.concat([study.value_at_risk, study.benchmark_value_at_risk]).set_index(["contract", "days", "model"])
    show("Outside the 99 % VaR", risk.loc[CONTRACTS], 4)


def _counting_only_listed_contracts(cases):
    """Just before it begins, a quarter or year is split into shorter contracts. The next one then stands in for it."""
    month, parts = cases["origin"].dt.month, []
    for name, following in NEXT.items():
        is_split = month % Rolling.named(name).length == 0
        parts += [
            cases[(cases["contract"] == name) & ~is_split],
            cases[(cases["contract"] == following) & is_split].assign(contract=name),
        ]
    return pd.concat(parts)


def priors():
    """From one day's quotes and the spot prices, at each quarter's end from 2010."""
    spot, table = bp.read(SPOT), pd.read_csv(QUOTES, parse_dates=["trade_date"]).query("trade_date >= '2010'")
    rows = []
    for day in table.groupby(table["trade_date"].dt.to_period("Q"))["trade_date"].max():
        periods = {
            name: Months(int(one.first_month(day)), one.length).period
            for name in CONTRACTS
            for one in [Rolling.named(name)]
        }
        periods = {name: period for name, period in periods.items() if period.last <= spot.index[-1]}
        if periods:
            forecast = bp.forecast(
                spot,
                quotes=table[table["trade_date"] == day],
                as_of=day,
                periods=list(periods.values()),
                seed=1,
                paths=2000,
            )
        for name, period in periods.items():
            draws, actual = forecast.average(period).to_numpy(), spot[period.first : period.last].mean()
            scores = score_draws(draws[:, None] / draws.mean(), np.array([actual / draws.mean()]))
            rows.append(
                {"contract": name, "from": 2018 if day.year >= 2018 else 2010, "pinball": 100 * scores["pinball"][0]}
            )
            rows[-1] |= {"cover": 0.05 <= scores["pit"][0] <= 0.95, "q01": scores["q01"][0], "q99": scores["q99"][0]}
    scores = pd.DataFrame(rows)
    show(
        "All origins. Quantiles are over the quote", scores.drop(columns="from").groupby("contract", sort=False).mean()
    )
    show("Cover before 2018, and from then on", scores.pivot_table("cover", "contract", "from", sort=False))


def _hours_at(day):
    year, prices = f"Cal-{pd.Timestamp(day).year % 100 + 1}", bp.read(PRICES, as_of=day)
    with short_chains():
        options = {"seed": 1, "draws": 100, "chains": 2, "allow_unconverged": True}
        hourly = bp.forecast(prices, quotes=BASE_AND_PEAK, periods=[year], paths=1000, **options)
    alone = hourly.fit.level.forecast(periods=[year], seed=1)
    month = Months(int(Rolling.named("M+1").first_month(pd.Timestamp(day))), 1).period
    shift, averages = hourly.outputs().figures["shift"], hourly.average(year)
    return {
        "day": day,
        "shift %": 100 * shift["overall"],
        "worst month %": 100 * shift["worst_month"],
        **{
            f"year {name}": averages.quantile(level) / averages.mean()
            for name, level in (("least", 0), ("q05", 0.05), ("q95", 0.95))
        },
        **{
            f"futures q{100 * level:02.0f}": alone.average(year).quantile(level) / averages.mean()
            for level in (0.05, 0.95)
        },
        "month sd": np.log(hourly.average(month)).std(),
        "futures month sd": np.log(alone.average(month)).std(),
    }


def hours():
    """Hourly paths to the end of the next year, on real base and peak quotes. Levels are over the year's quote."""
    days = ["2018-03-29", "2022-03-31", "2022-08-26", "2022-09-30", "2023-09-29"]
    show(
        "spot-forward, and futures alone",
        pd.DataFrame(in_parallel([partial(_hours_at, day) for day in days])).set_index("day"),
    )


def speed():
    """Warm, from the files to the report."""
    with TemporaryDirectory() as out:
        forecast = ["forecast", SPOT, "--quotes", QUOTES, "--seed", 1, "--quiet", "--out", out]
        command(*forecast, "--as-of", "2003-06-30")
        fitting = command(*forecast, "--as-of", "2022-06-30")
        updating = command(*forecast, "--as-of", "2022-07-01", "--fit", f"{out}/fit.nc")
    began = perf_counter()
    command("models", "futures")
    importing = perf_counter() - began
    row("A forecast from 20 years of quotes", "{:.0f} s, {:.1f} GB".format(*fitting), "about 120 s")
    row("  An update with one more day", f"{updating[0]:.0f} s: {updating[0] / fitting[0]:.2f} of that", "seconds")
    row("  Loading the program and the model alone", f"{importing:.1f} s")


if __name__ == "__main__":
    main(contracts, priors, hours, speed)

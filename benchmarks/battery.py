"""A battery of 1 MW and 2 MWh in the German day-ahead auction.

python -m benchmarks.battery [dispatch] [midnight] [years] [bids] [speed]
"""

from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

import bayes_power as bp
from bayes_power.tasks.battery.asset import Battery
from benchmarks.results import main, row, show
from benchmarks.support import DATA, german, in_parallel, peak_memory, short_chains, true_quotes
from benchmarks.system import QUICK, YEARS, system
from benchmarks.tomorrow import public_forecasts
from tests.tasks.battery.oracle import best_revenue

TWO_HOURS = {"mw": 1, "mwh": 2}
QUARTER_HOURS = DATA / "prices/de_quarterhour_price_2025_2026.csv.gz"


def dispatch():
    """Every real day beside HiGHS, through SciPy's `milp`. A simulated day has the shorter search."""
    rows = {}
    for name, prices in {"hours of 2024": german("price")["2024"], "quarter-hours": bp.read(QUARTER_HOURS)}.items():
        for terms, battery in {"usual": Battery(1, 2), "1 MWh, no wear, 9 cycles": Battery(1, 1, 0.88, 0, 9)}.items():
            began = perf_counter()
            days = [day for _, day in prices.groupby(prices.index.date)]
            optimum = sum(best_revenue(day, battery) for day in days)
            solver_seconds, twice = perf_counter() - began, np.tile(prices, (2, 1))
            real = battery.schedule(prices)["revenue"].sum()
            began = perf_counter()
            trades = battery.trades(np.tile(prices, (100, 1)), prices.index)
            seconds = (perf_counter() - began) / 100
            rows[name, terms] = {
                "MILP": optimum,
                "gap of real days, %": 100 * (1 - real / optimum),
                "of simulated days, %": 100 * (1 - battery.earnings(trades[:2], twice)[0].sum() / optimum),
                "times faster": solver_seconds / seconds,
            }
    show("Revenue", pd.DataFrame(rows).T.rename_axis(["prices", "battery"]), 4)


def most_revenue_across_midnight(prices, battery):
    """An upper bound, because this linear program may also share an hour between charging and discharging.

    Its variables are each hour's MWh bought, its MWh sold, and the MWh stored at its end.
    """
    hours, days = len(prices), pd.factorize(prices.index.date)[0]
    one, previous = sparse.eye(hours), sparse.eye(hours, k=-1)
    of_each_day = sparse.coo_array((np.ones(hours), (days, np.arange(hours))))
    found = linprog(
        np.r_[prices, battery.wear - prices, np.zeros(hours)],
        A_ub=sparse.bmat([[one, one, 0 * one], [None, of_each_day, None]]),
        b_ub=np.repeat([battery.mw, battery.cycles * battery.mwh], [hours, days.max() + 1]),
        A_eq=sparse.hstack([battery.efficiency * one, -one, previous - one]),
        b_eq=np.zeros(hours),
        bounds=np.repeat([(0, battery.mw), (0, battery.mw), (0, battery.mwh)], hours, axis=0),
    )
    assert found.success
    return -found.fun


def midnight():
    """What a battery loses by ending each day of 2024 empty."""
    prices = german("price")["2024"]
    for battery in (Battery(1, 2), Battery(1, 4), Battery(1, 8)):
        gain = most_revenue_across_midnight(prices, battery) / battery.schedule(prices)["revenue"].sum() - 1
        row(f"Carrying energy past midnight, with {battery.mwh} hours of storage", f"adds at most {gain:.2%}")


def one_year(year, with_system):
    real = german("price")[str(year)]
    terms = TWO_HOURS | {"period": f"Cal-{year % 100}", "bid_days": 0}
    history, volumes = german("price")[: str(year - 1)], system() if with_system else None
    with short_chains():
        result = bp.battery(history, quotes=true_quotes(real), system=volumes, paths=500, **terms, **QUICK)
    truth, revenue = bp.battery(real, **terms).revenue["mean"], result.revenue
    return {
        "real": truth,
        "error, %": 100 * (revenue["mean"] / truth - 1),
        "intrinsic, %": 100 * (result.intrinsic / truth - 1),
        "last year, %": 100 * (result.earlier_years["revenue"].iloc[-1] / truth - 1),
        "inside 80 %": float(revenue["q10"] <= truth <= revenue["q90"]),
    }


def years():
    """From each 31 December, with the next year's true monthly base and peak averages as quotes."""
    for name, with_system in {"spot-forward": False, "residual-load": True}.items():
        table = pd.DataFrame(in_parallel([partial(one_year, year, with_system) for year in YEARS]), list(YEARS))
        show(name, table.rename_axis("year"), 1)
        errors = table["error, %"].abs()
        row(f"{name}: mean absolute error", f"{errors.mean():.1f} % ± {errors.sem():.1f}", "12 %")


def share_kept(year, drivers):
    prices = german("price")[: str(year)]
    return bp.battery(prices, period=f"Cal-{year % 100}", drivers=drivers, **TWO_HOURS).share_kept


def bids():
    """The share of the revenue with known prices that bids on `day-ahead` keep, beside yesterday's prices as a plan."""
    drivers = public_forecasts()
    battery, rows = Battery(**TWO_HOURS), {}
    for year in range(2020, 2026):
        real = german("price")[str(year)]
        yesterday = german("price").shift(24)[real.index].to_numpy()[None]
        plain = battery.earnings(battery.trades(yesterday, real.index), real.to_numpy()).sum()
        rows[year] = {
            "prices alone": share_kept(year, None),
            "with forecasts of load and renewables": share_kept(year, drivers),
            "yesterday's prices": plain / battery.schedule(real)["revenue"].sum(),
        }
    show("Kept, %", 100 * pd.DataFrame(rows).T.rename_axis("year"), 1)
    quarters = bp.battery(QUARTER_HOURS, period="2026-02-01..2026-04-30", bid_days=89, **TWO_HOURS)
    row("Quarter-hours, February to April 2026, prices alone", f"{100 * quarters.share_kept:.1f} %")


def speed():
    """Warm, from a fit, for the year 2025. The peer is HiGHS on one path, times the number of paths."""
    history, real = german("price")[:"2024"], german("price")["2025"]
    quotes = true_quotes(real)
    fit = bp.fit(history, quotes=quotes, seed=1)

    def timed(paths, **options):
        began = perf_counter()
        with peak_memory() as memory:
            bp.battery(history, period="Cal-25", quotes=quotes, model=fit, paths=paths, seed=1, **TWO_HOURS, **options)
        return perf_counter() - began, max(memory)

    timed(100, bid_days=0)
    seconds, gigabytes = timed(1000)
    row("A year on 1,000 paths, with its curve and bids", f"{seconds:.1f} s, {gigabytes:.1f} GB", "about 10 s")
    began = perf_counter()
    for _, day in real.groupby(real.index.date):
        best_revenue(day, Battery(**TWO_HOURS))
    row("  against a MILP solver's dispatch alone", f"{1000 * (perf_counter() - began) / seconds:.0f}x faster")
    longer, gigabytes = timed(10_000)
    row("  ten times the paths", f"{longer / seconds:.1f}x the time, {gigabytes:.1f} GB", "12x")


if __name__ == "__main__":
    main(dispatch, midnight, years, bids, speed)

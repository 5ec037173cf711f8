"""Books on real German quotes: their value at risk beside what happened, their hedges, and their speed.

python -m benchmarks.book [value_at_risk] [hedges] [weather] [speed]
"""

from dataclasses import replace
from functools import cache, partial
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import binomtest, norm

import bayes_power as bp
from bayes_power.calendars.months import Months, Rolling, hours_of
from bayes_power.pricing.months import MonthlyCurve
from benchmarks.futures import BASE_AND_PEAK, QUOTES, SPOT
from benchmarks.results import main, row, show
from benchmarks.support import (
    PRICES,
    RESULTS,
    THESIS_CITIES,
    command,
    german,
    in_parallel,
    peak_memory,
    short_chains,
    true_quotes,
)
from benchmarks.system import NAMES, system

BOOKS = {  # MW. They were fixed before the first run
    "long strip": {"M+1": 30, "Q+1": 10, "Y+1": 5},
    "month against quarter": {"M+1": 30, "Q+2": -10},
    "quarter against year": {"Q+1": 20, "Y+1": -5},
}


def var_of_one_year(year):
    """One fit on the quotes up to New Year, whose filter then follows each trade date."""
    with short_chains():
        fit = bp.fit(
            SPOT, quotes=QUOTES, as_of=f"{year - 1}-12-31", seed=1, draws=300, chains=2, allow_unconverged=True
        )
        running = fit.update(SPOT, quotes=QUOTES, as_of=f"{year}-12-31", refit="never", allow_unconverged=True)
    running = replace(fit, data=running.data)  # with the weights that it had on New Year's Eve
    futures, market = running.data.history_of_futures, fit.data.market
    dates = futures.active_dates[futures.active_dates > f"{year - 1}-12-28"]
    rows = []
    for today, next_day, simulator in zip(dates, dates[1:], running.simulators(dates[:-1], 2000, 1), strict=False):
        curve, later = MonthlyCurve.of(futures.on(today), market), MonthlyCurve.of(futures.on(next_day), market)
        # These are the marks of `book`, without the simulation to delivery that it also needs.
        ratios = simulator.quote_ratios(curve.months, [1])[:, 0]
        for name, book in BOOKS.items():
            rolling = {Rolling.named(contract): mw for contract, mw in book.items()}
            held = {Months(int(one.first_month(next_day)), one.length): mw for one, mw in rolling.items()}
            if not all(curve.price(one) and later.price(one) for one in held):
                continue
            mwh = {one: mw * hours_of(one.numbers, market).sum() for one, mw in held.items()}
            draws = sum(x * curve.price(one) * (curve.ratio(one, ratios) - 1) for one, x in mwh.items())
            real = sum(x * (later.price(one) - curve.price(one)) for one, x in mwh.items())
            gross = sum(abs(x) * curve.price(one) for one, x in mwh.items())
            low99, low95, high95, high99 = np.quantile(draws, [0.01, 0.05, 0.95, 0.99])
            rows.append((name, today, real, gross, low99, low95, high95, high99))
    return pd.DataFrame(rows, columns=["book", "day", "real", "gross", "low99", "low95", "high95", "high99"])


def value_at_risk():
    """Three books of rolling base futures, on each trade date of 2018-25. The peer is normal, with a 0.94 EWMA."""
    table = pd.concat(in_parallel([partial(var_of_one_year, year) for year in range(2018, 2026)]))
    rows = {}
    for name, days in table.drop_duplicates(["book", "day"]).groupby("book", sort=False):
        sd = days["gross"] * np.sqrt(((days["real"] / days["gross"]) ** 2).ewm(alpha=0.06).mean().shift())
        for side, sign, bound in (("as held", 1, "low"), ("reversed", -1, "high")):
            passed = {level: sign * (days["real"] - days[f"{bound}{level}"]) < 0 for level in (95, 99)}
            rows[name, side] = {
                "days": len(days),
                "beyond 95 %": 100 * passed[95].mean(),
                "beyond 99 %": 100 * passed[99].mean(),
                "its p-value": binomtest(int(passed[99].sum()), len(days), 0.01).pvalue,
                "worst year": 100 * passed[99].groupby(days["day"].dt.year.clip(2018)).mean().max(),
                "the peer's 99 %": 100 * (sign * days["real"] < norm.ppf(0.01) * sd).mean(),
            }
    show("Losses beyond the one-day value at risk, % of days", pd.DataFrame(rows).T.rename_axis(["book", "side"]), 2)

    day = table[(table["book"] == "long strip") & (table["day"] == "2023-06-14")].iloc[0]
    trades = pd.DataFrame(
        {"type": "future", "period": ["Jul-23", "Q3-23", "Cal-24"], "volume": [30, 10, 5], "price": 0}
    )
    of_the_command = bp.book(trades, QUOTES, SPOT, as_of="2023-06-14", seed=1).risk.loc[1]
    row(
        "On one day, `book` over this study: 95 % and 99 %",
        f"{of_the_command.var_95 / -day.low95:.2f}, {of_the_command.var_99 / -day.low99:.2f}",
    )


def utility(year):
    """A supplier with a wind farm, a solar park and a battery. Its profiles are last year's, as it would know them."""
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h", tz="Europe/Berlin")
    profiles = {}
    for name, share in {"load": 1000, "wind": 500, "solar": 1000}.items():
        past = system()[name][: f"{year - 1}-09-30"].tail(8760) / share
        profiles[name] = pd.Series(
            past.groupby(past.index.month).mean()[times.month].to_numpy(), times, name="volume_mw"
        )
    rows = [{"type": "profile", "file": x, "like": x, "volume": -1 if x == "load" else 1, "price": 0} for x in NAMES]
    battery = {"type": "battery", "period": f"Cal-{year % 100}", "volume": 10, "mwh": 20}
    return pd.DataFrame([*rows, battery]), profiles


def hedges_of(year):
    history, (trades, profiles) = german("price")[: f"{year - 1}-09-30"], utility(year)
    rows = {}
    with short_chains():
        fit = bp.fit(
            history, quotes=BASE_AND_PEAK, system=system(), seed=1, draws=100, chains=2, allow_unconverged=True
        )
        value = partial(
            bp.book, quotes=BASE_AND_PEAK, history=history, profiles=profiles, model=fit, allow_unconverged=True
        )
        for objective in ("variance", "shortfall"):
            book = value(trades, objective=objective, seed=1)
            hedge = book.hedge.reset_index().rename(columns={"contract": "period", "mw": "volume"}).drop(columns="mwh")
            fresh = value(pd.concat([trades, hedge.assign(type="future")]), seed=2).risk.loc["delivery"]
            before, stated = book.risk.loc["delivery"], book.hedged_risk.loc["delivery"]
            rows[year, objective] = {
                "contracts": len(hedge),
                "sd left, %": 100 * stated.sd / before.sd,
                "shortfall left, %": 100 * stated.es_95 / before.es_95,
                "fresh over stated sd": fresh.sd / stated.sd,
                "fresh over stated shortfall": fresh.es_95 / stated.es_95,
            }
    return pd.DataFrame(rows).T


def hedges():
    """The risk that a hedge leaves on the paths that chose it, and on fresh ones, from four Septembers."""
    table = pd.concat(in_parallel([partial(hedges_of, year) for year in (2019, 2021, 2023, 2024)]))
    show("A supplier's next year", table.rename_axis(["year", "objective"]), 2)


def weather():
    """How much the one-day risk of an HDD future with seven weeks to run varies between 40 seeds."""
    berlin = bp.read(f"{THESIS_CITIES}::berlin", as_of="2024-01-11")
    terms = {"type": "future", "station": "berlin", "index": "hdd", "period": "2024-01-01..2024-02-29"}
    trades = pd.DataFrame([terms | {"lots": 1, "tick": 20, "price": 900}])
    value = partial(bp.book, trades, temperatures=berlin, weather_model=bp.fit(berlin, seed=1))
    for paths in (2000, 10_000):
        risks = pd.DataFrame([value(paths=paths, seed=seed).risk.loc[1] for seed in range(40)])
        actual, stated = risks["var_95"].std(), risks["var_95_error"].mean()
        spread = f"{actual / risks['var_95'].mean():.1%}, of which {stated / risks['var_95'].mean():.1%} is stated"
        row(f"The sd of the 95 % VaR between seeds, on {paths:,} paths", spread)


def large_book(folder, futures, profiles, kind):
    rng = np.random.default_rng(1)
    periods = true_quotes(german("price")["2023":"2024"])["contract"].unique().tolist()
    periods += [f"Q{quarter}-{year}" for quarter in range(1, 5) for year in (23, 24)] + ["Cal-23", "Cal-24"]
    trades = pd.DataFrame({"type": "future", "period": rng.choice(periods, futures), "price": 100.0})
    trades = trades.assign(load=rng.choice(["base", "peak"], futures), volume=rng.integers(-10, 11, futures))
    rows = []
    for number in range(profiles):
        name = NAMES[number % 3]
        volumes = (system()[name].interpolate() / rng.uniform(3000, 9000)).round(3).rename("volume_mw")
        volumes["2023":"2024"].to_csv(f"{folder}/{number}.csv")
        follows = {"fixed": {}, "like": {"like": name}, "past": {"past_volume": f"past-{number}.csv"}}[kind]
        if kind == "past":
            volumes["2021":"2022"].to_csv(f"{folder}/past-{number}.csv")
        rows.append(
            {"type": "profile", "file": f"{number}.csv", "volume": (-1) ** (name == "load"), "price": 100} | follows
        )
    pd.concat([trades, pd.DataFrame(rows)]).to_csv(f"{folder}/trades.csv", index=False)
    return f"{folder}/trades.csv"


@cache
def saved(with_system):
    """The quotes are the true monthly averages of 2023 and 2024."""
    quotes, path = RESULTS / "book-quotes.csv", RESULTS / f"book-fit-{with_system}.nc"
    RESULTS.mkdir(parents=True, exist_ok=True)
    true_quotes(german("price")["2023":"2024"]).to_csv(quotes, index=False)
    if not path.exists():
        bp.fit(PRICES, quotes=quotes, system=system() if with_system else None, as_of="2022-12-31", seed=1).save(path)
    return "--quotes", quotes, "--history", PRICES, "--as-of", "2022-12-31", "--fit", path, "--seed", 1, "--quiet"


def speed():
    """The whole command, warm, from a saved fit, over two years. The peer is `value`, once for each profile."""

    def timed(futures=1000, profiles=50, kind="fixed", paths=2000):
        with TemporaryDirectory() as folder:
            trades, options = large_book(folder, futures, profiles, kind), saved(kind != "fixed")
            with peak_memory(own=False) as memory:
                seconds, _ = command("book", trades, *options, "--paths", paths, "--out", folder)
            return seconds, max(memory)

    timed(10, 3, paths=100)
    usual, gigabytes = timed()
    row("1,000 futures and 50 fixed profiles, 2,000 paths", f"{usual:.0f} s, {gigabytes:.1f} GB", "about 60 s, 3 GB")
    with TemporaryDirectory() as folder:
        large_book(folder, 1, 1, "fixed")
        one, _ = command("value", f"{folder}/0.csv", *saved(False), "--out", folder)
    row("  against `value` for each profile", f"{50 * one / usual:.0f}x faster")
    for what, options in {"trades": {"futures": 10_000, "profiles": 500}, "paths": {"paths": 20_000}}.items():
        seconds, gigabytes = timed(**options)
        row(f"  ten times the {what}", f"{seconds / usual:.1f}x the time, {gigabytes:.1f} GB", "12x")
    timed(10, 3, "like", paths=100)
    for kind, what in {"like": "like the system's volumes", "past": "each learnt from its own past"}.items():
        seconds, gigabytes = timed(kind=kind)
        row(f"  with the profiles {what}", f"{seconds:.0f} s, {gigabytes:.1f} GB", "about 60 s, 3 GB")


if __name__ == "__main__":
    main(value_at_risk, hedges, weather, speed)

"""Price with load, wind and solar: whole years of paths, and the values of volumes on them, beside what happened.

python -m benchmarks.system [years] [prices_alone] [values] [sites] [covariances] [speed]
"""

from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.inference.blocks import in_blocks
from bayes_power.readers.datasets import read_dataset
from bayes_power.tasks.value.left_out import relative_price_sd
from benchmarks.futures import BASE_AND_PEAK
from benchmarks.results import main, row, show
from benchmarks.support import DATA, german, in_parallel, is_peak, peak_memory, short_chains, true_quotes

NAMES = ("load", "wind", "solar")
YEARS, LAST_DESIGN_YEAR = range(2018, 2026), 2021
QUICK = {"seed": 1, "draws": 100, "chains": 2, "allow_unconverged": True}
ZURICH = f"{DATA}/prices/zurich_city_load_2019_2022.csv.gz"


def system():
    return {name: german(f"{name}_mw") for name in NAMES}


def figures(prices, volumes):
    """From tables with a row for each hour and a column for each path. It shares no code with the report's."""
    rates = {name: (x * prices).sum() / x.sum() / prices.mean() for name, x in volumes.items()}
    days = [np.sort(day.to_numpy(), axis=0) for _, day in prices.groupby(prices.index.date)]
    spread = sum(day[-2:].sum(axis=0) - day[:2].sum(axis=0) for day in days) / 1000
    return pd.DataFrame(rates | {"negative hours": (prices < 0).sum(), "spread": spread})


def one_year(year, names):
    real = german("price")[str(year)]
    with short_chains():
        forecast = bp.forecast(
            german("price")[: str(year - 1)],
            quotes=true_quotes(real),
            system={name: system()[name] for name in names},
            periods=[f"Cal-{year % 100}"],
            paths=500,
            **QUICK,
        )
    paths = {
        str(x.series.values): x.to_pandas().T.resample("h").mean() for x in forecast.paths.transpose("series", ...)
    }
    fleets = [name for name in ("solar", "wind") if name in names]
    simulated = figures(next(iter(paths.values())), {name: paths[name] for name in fleets})
    truth = figures(real.to_frame(0), {name: system()[name][str(year)].to_frame(0) for name in fleets}).iloc[0]
    table = {"truth": truth, "mean": simulated.mean(), "q10": simulated.quantile(0.1), "q90": simulated.quantile(0.9)}
    return pd.DataFrame(table).assign(year=year).rename_axis("figure").reset_index()


def year_test(title, names):
    table = pd.concat(in_parallel([partial(one_year, year, names) for year in YEARS]))
    table = table.assign(error=100 * (table["mean"] / table["truth"] - 1))
    table = table.assign(holds=table["truth"].between(table["q10"], table["q90"]))
    show(f"{title}: the paths' mean against the truth, in % of it", table.pivot_table("error", "figure", "year"), 1)
    spans = {
        "all": table,
        "to 2021": table.query(f"year <= {LAST_DESIGN_YEAR}"),
        "from 2022": table.query(f"year > {LAST_DESIGN_YEAR}"),
    }
    errors = {span: x["error"].abs().groupby(x["figure"]).mean() for span, x in spans.items()}
    show("Mean absolute error, %", pd.DataFrame(errors), 1)
    show("Years that the 80 % interval holds, of eight", table.groupby("figure")[["holds"]].sum())


def years():
    """From each 31 December, with the next year's true monthly base and peak averages as quotes."""
    year_test("residual-load", NAMES)


def prices_alone():
    """The same test without a system."""
    year_test("spot-forward", ())


def against_what_happened(valued, volumes, side):
    """The real result with the hedge, against the expected one, as a multiple of each value at risk."""
    volumes = volumes.interpolate()  # a few hours of 2020 are missing
    prices = german("price")[volumes.index]
    of_the_hedge = 0
    for contract, trade in valued.hedge.iterrows():
        inside = (prices.index.quarter == int(contract[1])) & (is_peak(prices.index) | (not contract.endswith(":peak")))
        of_the_hedge += trade["mw"] * (prices[inside] - trade["price"]).sum()
    figures, at_spot = valued.figures, volumes @ prices
    loss = -side * (at_spot - figures["value"]) - of_the_hedge
    loss_at_a_fixed_price = -side * (at_spot - figures["price"] * volumes.sum()) - of_the_hedge
    rate, volume = valued.ranges.loc["capture_rate"], valued.ranges.loc["volume_mwh"]
    return {
        "capture rate": rate["mean"],
        "q10": rate["q10"],
        "q90": rate["q90"],
        "real": at_spot / volumes.sum() / prices.mean(),
        "volume, real over P50": volumes.sum() / volume["q50"],
        "loss over VaR": loss / valued.risk.loc["hedged", "var_95"],
        "at a fixed price": loss_at_a_fixed_price / valued.risk.loc["fixed_price", "var_95"],
    }


def from_september(year, names=NAMES):
    """A fit, and a call that values a profile with it, on the real quotes of that year's September's end."""
    history = german("price")[: f"{year}-09-30"]
    curve = bp.curve(BASE_AND_PEAK, history, seed=1)
    fit = bp.fit(history, quotes=BASE_AND_PEAK, system={name: system()[name] for name in names}, **QUICK)
    terms = {"hedge_by": "quarter", "lot": 0.001, "paths": 1000, "seed": 1, "allow_unconverged": True}
    return fit, partial(bp.value, curve=curve, history=history, model=fit, **terms)


def values_of(year):
    """A thousandth of the market's volumes, whose expected energy is the model's own."""
    rows = {}
    with short_chains():
        fit, value = from_september(year)
        expected = fit.forecast(457 + (year % 4 == 3), seed=1, paths=200).paths.mean("draw").to_pandas()
        for name in NAMES:
            profile = (expected.loc[str(year + 1), name] / 1000).rename("volume_mw")
            valued = value(profile, like=name, generation=name != "load")
            real = system()[name][str(year + 1)] / 1000
            rows[name, year + 1] = against_what_happened(valued, real, -1 if name == "load" else 1)
    return pd.DataFrame(rows).T


def show_values(title, tables):
    table = pd.concat(tables).sort_index().rename_axis(["volume", "year"])
    show(title, table)
    for column in ("loss over VaR", "at a fixed price"):
        row(f"Hedged losses beyond the 95 % VaR: {column}", f"{(table[column] > 1).sum()} of {len(table)}")
    held = table["real"].between(table["q10"], table["q90"])
    row("Capture rates inside the 80 % interval", f"{held.sum()} of {len(table)}")


def values():
    """From the real quotes at each September's end, 2017-2023: next year's volumes, hedged by the quarter."""
    show_values("Like the market", in_parallel([partial(values_of, year) for year in range(2017, 2024)]))


def sites_of(year, names):
    """The profile is the last twelve months' volume, so it knows nothing of the year that is valued."""
    zurich = bp.read(ZURICH, market="CH").tz_convert("Europe/Berlin")
    stand_ins = {"offshore wind": (german("wind_offshore_mw") / 100, 1), "Zurich": (zurich.resample("h").mean(), -1)}
    rows = {}
    with short_chains():
        _, value = from_september(year, names)
        for name, (volumes, side) in stand_ins.items():
            past, real = volumes[: f"{year}-09-30"], volumes[str(year + 1) : str(year + 1)]
            if len(past) > 8760 and real.count() > 8700:
                last_year = past.tail(8760)
                monthly = last_year.groupby(last_year.index.month).mean()
                profile = pd.Series(monthly[real.index.month].to_numpy(), real.index, name="volume_mw")
                valued = value(profile, past_volume=past.rename("past_mw"), generation=side > 0)
                rows[f"{name}, {'with' if names else 'no'} system", year + 1] = against_what_happened(
                    valued, real, side
                )
    return pd.DataFrame(rows).T


def sites():
    """Offshore wind stands in for a site, and Zurich's load for a customer. Both are valued at German prices."""
    cases = [*((year, NAMES) for year in (2020, 2021, 2023)), (2020, ()), (2023, ())]
    show_values("From their own past volumes", in_parallel([partial(sites_of, *case) for case in cases]))


def covariances():
    """What a fixed volume leaves out, for each MWh, in sds of the price. `value` quotes it from these."""
    rows = {}
    for year in YEARS:
        prices = german("price")[str(year)]
        slots = [prices.index.month, prices.index.hour, prices.index.day_of_week >= 5]
        anomalies = prices - prices.groupby(slots).transform("mean")
        sd = relative_price_sd(read_dataset(prices).hourly({})) * prices.mean()
        rows[year] = {name: (x[str(year)] * anomalies).sum() / x[str(year)].sum() / sd for name, x in system().items()}
    table = pd.DataFrame(rows).T
    show("Germany", pd.concat([table, table.agg(["mean"])]).rename_axis("year"))


def speed():
    """Warm, with the default draws, and beside `spot-forward` for the paths."""
    history, quotes = german("price")[:"2024"], true_quotes(german("price")["2025"])
    with short_chains():
        bp.fit(history, system=system(), **QUICK | {"draws": 10})
        peer = bp.fit(history, quotes=quotes, **QUICK | {"draws": 10})
    began = perf_counter()
    fit = bp.fit(history, quotes=quotes, system=system(), seed=1)
    gate = f"R-hat {fit.diagnostics.r_hat_max:.3f}, ESS {fit.diagnostics.ess_min:.0f}"
    row("residual-load, with its curve and volumes", f"{perf_counter() - began:.0f} s, {gate}", "about 120 s")

    def simulate(one, paths):
        began = perf_counter()
        with peak_memory() as memory:
            in_blocks(lambda size, seed: len(one.forecast(365, seed=seed, paths=size).paths), paths, 365, seed=1)
        return perf_counter() - began, max(memory)

    simulate(peer, 10)
    (seconds, gigabytes), (of_peer, _) = simulate(fit, 1000), simulate(peer, 1000)
    row("  1,000 joint paths of a year", f"{seconds:.1f} s, {gigabytes:.1f} GB", "about 10 s, 2 GB")
    row("  against the prices of spot-forward alone", f"{seconds / of_peer:.1f}x the time")
    longer, gigabytes = simulate(fit, 10_000)
    row("  ten times the paths", f"{longer / seconds:.1f}x the time, {gigabytes:.1f} GB", "12x")


if __name__ == "__main__":
    main(years, prices_alone, values, sites, covariances, speed)

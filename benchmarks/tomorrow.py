"""`day-ahead` in today's market: recent years, bought forecasts, the days after tomorrow, and quarter-hours.

python -m benchmarks.tomorrow [years] [blend] [week] [quarters]

"Earlier" is the model of a file that has none of the newer settings, as released fits have.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.calendars.markets import DAY, get_market
from bayes_power.data.hours import by_clock
from bayes_power.inference.intervals import PATTERN_DAYS, QuarterPattern
from bayes_power.inference.scores import diebold_mariano, interval_of_mean, score_draws
from bayes_power.readers.datasets import read_dataset
from benchmarks.results import main, row, show
from benchmarks.support import CHECKPOINTS, DATA, german

MODEL = bp.model("day-ahead")
EARLIER = replace(MODEL, name="earlier", learning={}, blend=False, quarter_hours=False)
STUDY = {"draws": 500, "paths": 1000, "checkpoints": CHECKPOINTS}


def public_forecasts():
    file = DATA / "prices/de_dayahead_forecasts_2019_2025.csv.gz"
    load, *fleets = (bp.read(f"{file}::{x}_forecast_mw") for x in ("load", "solar", "wind_offshore", "wind_onshore"))
    return {"load": load, "renewables": sum(fleets).rename("renewables_mw")}


def forecasts_of(models, prices, **options):
    table = bp.backtest(models, prices, **STUDY | options).forecasts
    inside = table["actual"].between(table["q05"], table["q95"])
    return table.assign(cover=100.0 * inside, error=(table["q50"] - table["actual"]).abs(), day=table["time"].dt.date)


def against(ours, theirs):
    """From each day's losses."""
    gain = (theirs - ours).to_numpy() / theirs.mean()
    low, high = 100 * np.array(interval_of_mean(gain, 1))
    return f"{100 * gain.mean():.1f} % less ({low:.1f} to {high:.1f}), p {diebold_mariano(gain, 1):.1g}"


def years():
    """With the public forecasts of load and renewables. Only 2025 was not seen when the model was designed."""
    span = {"start": "2021-01-01", "end": "2025-12-31", "refit_every": 183}
    table = forecasts_of([MODEL], german("price")["2019":], drivers=public_forecasts(), **span)
    show("Germany", table.groupby(table["time"].dt.year.rename("year"))[["pinball", "error", "cover"]].mean())
    chronos = pd.read_csv(DATA / "benchmarks/chronos2_daily_scores_2025.csv", parse_dates=["day"])
    ours = table.groupby("day")["pinball"].mean()[chronos["day"].dt.date]
    row(
        "2025 against Chronos-2",
        f"{chronos['pinball'].mean():.3f}: {against(ours.reset_index(drop=True), chronos['pinball'])}",
        "3.98",
    )


def blend():
    """The stored ensembles of Lago et al. (2021) as bought forecasts. Their first year only teaches the weights."""
    for market, start in (("DE", "2017-01-02"), ("NP", "2017-12-26")):
        file, stored = (DATA / f"benchmarks/epftoolbox_{kind}{market}.csv.gz" for kind in ("", "forecasts_"))
        drivers = {"load": f"{file}::load", "renewables": f"{file}::wind"}
        bought = {f"forecast_{name}": f"{stored}::{name}_ensemble" for name in ("lear", "dnn")}
        options = {"start": start, "market": market, "refit_every": 183}
        blended = forecasts_of([MODEL], f"{file}::price", drivers=drivers | bought, **options).set_index("time")
        errors = {
            "ours alone": forecasts_of([MODEL], f"{file}::price", drivers=drivers, **options).set_index("time")["error"]
        }
        errors |= {name: (bp.read(x, market=market) - blended["actual"]).abs().dropna() for name, x in bought.items()}
        row(f"{market}: the blend", f"MAE {blended['error'].mean():.3f}, cover {blended['cover'].mean():.1f} %")
        for name, error in errors.items():
            days = (x.groupby(x.index.date).mean() for x in (blended["error"], error))
            row(f"  against {name}", f"MAE {error.mean():.3f}: {against(*days)}")


def week():
    """Days 1 to 7 of 2024 from prices alone, because the drivers' forecasts are for one day ahead."""
    span = {"start": "2024-01-01", "end": "2024-12-31", "refit_every": 183, "paths": 300}
    table = forecasts_of([MODEL, "naive"], german("price")["2019":"2024"], horizons=list(range(1, 8)), **span)
    show("By days ahead", table.pivot_table(["pinball", "cover"], "horizon", "model").pipe(_flat), 2)


def _flat(table):
    return table.set_axis([f"{figure}, {model}" for figure, model in table.columns], axis=1)


def with_quarter_hours():
    quarters = bp.read(DATA / "prices/de_quarterhour_price_2025_2026.csv.gz")
    hours = german("price")["2021":"2025-10-01 00:00"].resample("15min").ffill()[:"2025-09-30"]
    return pd.concat([hours, quarters]).rename("price_eur_mwh")


def splits_of_true_hours(prices, days):
    """Each day's pinball loss and cover of the gaps to the hours' real means."""
    data, rng, rows = MODEL.view(read_dataset(prices)), np.random.default_rng(1), []
    table = by_clock(prices, get_market(), pd.Timedelta("15min"))
    for day in days:
        history, real = data.between(None, day - DAY), table.loc[day].to_numpy().reshape(24, 4)
        hours = np.tile(real.mean(axis=1), (500, 1, 1))
        splits = {"day-ahead": MODEL.split_of_hours(history, 1), "earlier": QuarterPattern.of(history, PATTERN_DAYS)}
        gaps = (real - real.mean(axis=1, keepdims=True)).ravel()
        rows.append(
            {
                name: score_draws(x.drawn(hours, rng).reshape(500, -1), gaps)["pinball"].mean()
                for name, x in splits.items()
            }
        )
    return pd.DataFrame(rows)


def quarters(start="2026-02-01", end="2026-04-30"):
    """Designed on October 2025 to January 2026. It has prices alone, because the drivers end with 2025."""
    prices = with_quarter_hours()
    old_split = replace(MODEL, name="earlier split", quarter_hours=False)
    table = forecasts_of([MODEL, old_split, EARLIER], prices, start=start, end=end, refit_every=92, paths=2000)
    by_day = table.pivot_table("pinball", "day", "model")
    for name in ("earlier", "earlier split"):
        row(
            f"Pinball {by_day['day-ahead'].mean():.3f}, against {name}",
            against(by_day["day-ahead"], by_day[name]),
            "3 %",
        )
    show("90 % cover by quarter", table.pivot_table("cover", table["time"].dt.minute.rename("minute"), "model"), 1)
    given = splits_of_true_hours(prices, pd.date_range(start, end))
    row(
        f"The split alone, given the true hours: {given['day-ahead'].mean():.3f}",
        against(given["day-ahead"], given["earlier"]),
        "3 %",
    )


if __name__ == "__main__":
    main(years, blend, week, quarters)

"""The forecast study of Kosater (2007, section 3.4.3): hourly prices with and without weather.

python -m benchmarks.thesis_hourly
"""

import numpy as np
import pandas as pd

import bayes_power as bp
from benchmarks.results import main, row, show
from benchmarks.support import CHECKPOINTS, DATA, PRICES

WEATHER = DATA / "weather/germany_hourly_temp_wind_2015_2024.csv.gz"
# Table 3.4.12, from its hour 1, which starts at midnight. Its version A is hourly-a, and B is hourly-c.
# fmt: off
PRINTED = {
    "rmse": {
        "A": [4.957, 5.179, 5.014, 4.815, 5.000, 4.550, 5.574, 6.449, 6.317, 5.844, 6.023, 8.218,
              5.653, 6.008, 5.411, 5.079, 5.396, 9.252, 8.540, 6.611, 4.664, 3.940, 3.154, 3.499],
        "B": [4.559, 4.864, 4.737, 4.511, 4.687, 4.458, 5.374, 6.264, 6.136, 5.930, 6.006, 7.991,
              5.344, 6.369, 5.324, 5.111, 5.393, 9.049, 8.255, 6.500, 4.405, 3.699, 3.019, 3.305]},
    "mae": {
        "A": [3.709, 4.244, 3.885, 3.656, 3.911, 3.263, 3.997, 4.664, 4.436, 4.160, 4.428, 5.642,
              4.036, 4.487, 4.060, 3.649, 3.973, 6.825, 6.122, 4.786, 3.066, 2.886, 2.257, 2.659],
        "B": [3.518, 3.983, 3.748, 3.390, 3.586, 3.328, 3.986, 4.712, 4.353, 4.191, 4.231, 5.499,
              3.809, 4.492, 3.953, 3.677, 3.857, 6.608, 5.884, 4.524, 2.880, 2.747, 2.117, 2.577]},
}
# fmt: on
PAIRS = (("hourly-a", "naive"), ("hourly-b", "hourly-a"), ("hourly-c", "hourly-a"), ("hourly-c", "hourly-b"))


def weather():
    """The thesis has Ulm's temperature, and the mean wind of Hamburg and Holzdorf. These stations are the nearest."""
    hamburg, leipzig = (bp.read(f"{WEATHER}::{station}_wind") for station in ("hamburg", "leipzig_halle"))
    return {"temperature": f"{WEATHER}::muenchen_airport_temp", "wind": ((hamburg + leipzig) / 2).rename("wind")}


def study():
    """The thesis's days, fifteen years later. Each model is fitted once, and its filter takes in each new day."""
    return bp.backtest(
        ["hourly-a", "hourly-b", "hourly-c", "naive"],
        PRICES,
        drivers=weather(),
        since="2015-06-16",
        start="2019-09-22",
        end="2019-12-30",
        horizons=[1],
        refit_every=100,
        chains=2,
        draws=500,
        allow_unconverged=True,
        checkpoints=CHECKPOINTS,
    )


def changes(forecasts, model, baseline):
    """In % of the baseline's score, with a 95 % interval from resampling runs of seven days."""
    losses = forecasts.assign(
        rmse=(forecasts["mean"] - forecasts["actual"]) ** 2, mae=(forecasts["q50"] - forecasts["actual"]).abs()
    )
    by_day = losses.groupby(["model", "origin"])[["rmse", "mae", "pinball"]].mean()
    ours, theirs = by_day.loc[model], by_day.loc[baseline]
    days = len(ours)
    starts = np.random.default_rng(0).integers(days, size=(4000, days // 7 + 1, 1))
    resampled = (starts + np.arange(7)).reshape(4000, -1)[:, :days] % days
    cells = {}
    for score, power in (("rmse", 0.5), ("mae", 1), ("pinball", 1)):
        rows = np.vstack([np.arange(days), resampled])
        ratios = ours[score].to_numpy()[rows].mean(axis=1) / theirs[score].to_numpy()[rows].mean(axis=1)
        measured, *again = 100 * (ratios**power - 1)
        cells[score] = "{:+.1f} ({:+.1f} to {:+.1f})".format(measured, *np.percentile(again, [2.5, 97.5]))
    return cells


def tables(result):
    scores = result.scores.set_index("model")[["n", "rmse", "mae", "pinball", "coverage_50", "coverage_90", "dm_p"]]
    show("One day ahead, 22 September to 30 December 2019. hourly-b and hourly-c have hindsight", scores)
    gaps = {f"{model} against {baseline}": changes(result.forecasts, model, baseline) for model, baseline in PAIRS}
    show("Change in %, with its 95 % interval", pd.DataFrame(gaps).T.rename_axis("models"))
    for score, printed in PRINTED.items():
        table = result.scores_by_hour.pivot_table(score, "hour", "model")
        table["c against a, %"] = 100 * (table["hourly-c"] / table["hourly-a"] - 1)
        table["thesis, 2004, %"] = 100 * (np.divide(printed["B"], printed["A"]) - 1)
        show(f"{score.upper()} by hour, beside table 3.4.12", table, 2)
        ours, theirs = (table.iloc[:, -2:] < 0).sum()
        row(f"Hours in which weather lowers the {score.upper()}", f"{ours} of 24", f"the thesis: {theirs}")
    for fit in result.fits.itertuples():
        row(f"The gate, {fit.model}", "passes" if fit.ok else fit.problem)


def forecasts():
    """Measured weather stands in for its forecast, as in the thesis. That is hindsight, which no trader has."""
    tables(study())


if __name__ == "__main__":
    main(forecasts)

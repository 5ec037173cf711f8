"""Do `temperature` and `cities` get a season right? Beside detrended history.

python -m benchmarks.seasons [priors] [forms] [stations] [pairs] [hedges]
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import bayes_power as bp
from bayes_power.calendars.periods import parse_period
from bayes_power.inference.scores import score_draws
from bayes_power.pricing.indices import Index
from bayes_power.readers.datasets import read_dataset
from bayes_power.tasks.weather.seasons import Season, detrended, past_years
from benchmarks.results import main, row, show
from benchmarks.support import DATA, THESIS_CITIES, in_parallel, short_chains

GERMANY, US = DATA / "weather/germany_daily_14_stations.csv.gz", DATA / "weather/us_daily_fahrenheit_1970_2020.csv.gz"
# None of these pairs was used to design the equations. Their years up to 2004 informed the priors.
PAIRS = [
    (GERMANY, "hamburg_fuhlsbuettel", "berlin_tempelhof"),
    (GERMANY, "stuttgart_echterdingen", "duesseldorf"),
    (GERMANY, "muenchen_stadt", "rostock_warnemuende"),
    (GERMANY, "mannheim", "dresden_klotzsche"),
    (US, "new_york_central_park", "chicago_ohare"),
    (US, "atlanta", "dallas_fort_worth"),
]
EIGHT = {
    GERMANY: [name for file, *names in PAIRS if file == GERMANY for name in names],
    US: [name for file, *names in PAIRS if file == US for name in names]
    + ["boston", "minneapolis", "houston_iah", "las_vegas"],
}
WINDOW = pd.DateOffset(years=30)
DAY = pd.Timedelta(days=1)


SAMPLING = {"seed": 1, "draws": 250, "allow_unconverged": True}


def fitted(series, as_of):
    with short_chains():
        return bp.fit([one[as_of - WINDOW : as_of] for one in series], **SAMPLING)


def winter(fit, **options):
    """The first winter after a fit that ends on 30 September."""
    year = fit.data.last.year
    period = parse_period(f"{year}-11-01..{year + 1}-03-31")
    return Season(fit.forecast(183, seed=1, **options), Index.named("hdd", fit.data.unit), period)


def recent(file, names):
    """30 years, up to a 30 September."""
    series = [bp.read(f"{file}::{name}") for name in names]
    last = pd.Timestamp(f"{series[0].index[-1].year - 1}-09-30")
    return [one[last - WINDOW : last] for one in series]


def default_for(names, **settings):
    return bp.model("temperature" if len(names) == 1 else "cities", **settings)


def priors():
    """Free-running paths of 30 years, each from its own draw of the prior."""
    rows = {}
    for file, names in [(file, names[:size]) for size in (1, 2, 8) for file, names in EIGHT.items()]:
        series = recent(file, names)
        prior, measured = default_for(names).prior_predictive(series, draws=200, seed=1), pd.concat(series, axis=1)
        rows[f"{len(names)} in {'°C' if file == GERMANY else '°F'}"] = {
            "share_at_a_limit": prior.limit_share,
            "median_lowest": np.median(prior.paths.min("time")),
            "measured_lowest": measured.min().median(),
            "median_highest": np.median(prior.paths.max("time")),
            "measured_highest": measured.max().median(),
        }
    show("Prior predictive paths", pd.DataFrame(rows).T.rename_axis("cities"))


def forms():
    """The winter after one fit of Echterdingen and Berlin under each form of the prior."""
    series, rows = [bp.read(f"{THESIS_CITIES}::{name}")[:"2023-09-30"] for name in ("echterdingen", "berlin")], {}
    for form in ("independent", "stationary"):
        fit = bp.model("cities", prior_form=form).fit(series, seed=1)
        rows[form] = winter_figures(winter(fit, paths=20_000).draws) | {"least_ess": fit.diagnostics.ess_min}
    rows["history"] = winter_figures(winter(fit).burn, lost=2)
    show("A winter's HDD", pd.DataFrame(rows).T.rename_axis("prior"))


def winter_figures(indices, lost=1):
    (home_sd, traded_sd), correlation = indices.std(ddof=lost), indices.corr().iloc[0, 1]
    ratio = correlation * home_sd / traded_sd
    return {"home_sd": home_sd, "traded_sd": traded_sd, "correlation": correlation, "hedge_ratio": ratio}


def one_station(file, name):
    """Refitted every eight years, while burn analysis takes in every year. Both look 30 years back."""
    series, rows = bp.read(f"{file}::{name}"), []
    data = read_dataset(series)
    periods = [(month.start_time, month.end_time.normalize()) for month in pd.period_range("2005", data.last, freq="M")]
    for year in range(2005, data.last.year + 1):
        spans = [(f"{year}-11-01", f"{year + 1}-03-31"), (f"{year}-05-01", f"{year}-09-30")]
        periods += [tuple(map(pd.Timestamp, span)) for span in spans]
    for year in range(2004, data.last.year - 1, 8):
        fit = fitted([series], pd.Timestamp(f"{year}-09-30"))
        cases = [(first - pd.DateOffset(months=1) - DAY, first, last) for first, last in periods if last <= data.last]
        cases = [case for case in cases if fit.data.last <= case[0] < fit.data.last + pd.DateOffset(years=8)]
        cases = [case for case in cases if series[case[1] : case[2]].notna().all()]
        origins, horizons = [origin for origin, *_ in cases], [(last - origin).days for origin, _, last in cases]
        forecasts = replace(fit, data=data.between(fit.data.days[0], None)).forecasts_from(origins, horizons, 1, 1000)
        for (origin, first, last), forecast in zip(cases, forecasts, strict=True):
            days = pd.date_range(first, last)
            index = Index.named("cat" if 5 <= first.month <= 9 else "hdd", data.unit)
            actual = index.daily(series[days].to_numpy()).sum()
            ours = index.daily(forecast.paths.sel(time=days).values).sum(axis=1)
            burn = detrended(past_years(data.values[origin - WINDOW : origin], index, days), first.year).to_numpy()
            about = {"unit": data.unit, "index": index.kind, "length": "season" if len(days) > 31 else "month"}
            for method, draws in (("model", ours), ("burn", burn)):
                scores = {key: x[0] for key, x in score_draws(draws, np.array([actual])).items()}
                spread = np.abs(draws - draws.T).mean() / 2 if method == "burn" else np.nan
                covered = scores["q10"] <= actual <= scores["q90"]
                plain = np.abs(draws - actual).mean() - spread
                rows.append(about | {"method": method, "crps": scores["crps"], "plain_crps": plain, "cover": covered})
    season = winter(fit).table().iloc[0]
    return rows, {"station": name, "sd_ratio": season["sd"] / season["burn_sd"], "r_hat": fit.diagnostics.r_hat_max}


def stations():
    names = [(file, name) for file in (GERMANY, US) for name in pd.read_csv(file)["station"].unique()]
    results = in_parallel([partial(one_station, *station) for station in names])
    ratios = pd.DataFrame([ratio for _, ratio in results])
    show("The sd of a winter's HDD, over that of detrended history", ratios.set_index("station"), 2)
    row("Mean of that ratio", f"{ratios['sd_ratio'].mean():.2f}")
    scores = pd.DataFrame([one for rows, _ in results for one in rows])
    for groups in (["unit", "method"], ["index", "length", "method"], ["method"]):
        means = scores.groupby(groups)[["crps", "plain_crps", "cover"]].mean()
        show("From a month before each period, 2005 on. Cover is of the 80 % interval", means)


def one_pair(file, *names):
    series = [bp.read(f"{file}::{name}") for name in names]
    fit = fitted(series, pd.Timestamp(f"{series[0].index[-1].year}-09-30"))
    traded = winter(fit).table().iloc[1]
    return {
        "pair": " ~ ".join(names),
        "model": traded.correlation,
        "history": traded.burn_correlation,
        "r_hat": fit.diagnostics.r_hat_max,
    }


def pairs():
    table = pd.DataFrame(in_parallel([partial(one_pair, *pair) for pair in PAIRS]))
    show("Correlation of a winter's HDD", table.set_index("pair"), 2)


def one_hedge(year):
    home, away, period = f"{THESIS_CITIES}::echterdingen", f"{THESIS_CITIES}::berlin", f"{year}-11-01..{year + 1}-03-31"
    with short_chains():
        hedge = bp.hedge(home, away, period=period, tick=5000, as_of=f"{year}-09-30", **SAMPLING)
    actual, table = np.array([bp.index(station, "hdd", period) for station in (home, away)]), hedge.season.table()
    result = {"r_hat": hedge.season.forecast.fit.diagnostics.r_hat_max}
    for method, means, ratios in (
        ("model", table["mean"], hedge.ratios),
        ("burn", table.burn_mean, hedge.burn.ratios),
    ):
        errors = actual - means.to_numpy()
        result |= {f"{method} before": errors[0] ** 2, f"{method} after": (errors[0] - ratios[0] * errors[1]) ** 2}
    return result


def hedges():
    """Each method's error is against its own expected winter, so their shares removed have different denominators."""
    table = pd.DataFrame(in_parallel([partial(one_hedge, year) for year in range(2005, 2024)]))
    row("Echterdingen with Berlin, winters 2005-2023", f"largest R-hat {table['r_hat'].max():.3f}")
    winters = np.random.default_rng(0).integers(len(table), size=(10_000, len(table)))

    def rmse(column):
        """On the true winters, and then on each resample of them."""
        squares = table[column].to_numpy()
        return np.sqrt(np.r_[squares.mean(), squares[winters].mean(axis=1)])

    def with_interval(values):
        low, high = np.percentile(values[1:], [5, 95])
        return f"{values[0]:.1f} (90 % interval {low:.1f} to {high:.1f})"

    for stage in ("before", "after"):
        model, burn = rmse(f"model {stage}"), rmse(f"burn {stage}")
        for label, values in (("model", model), ("burn", burn), ("model less burn", model - burn)):
            row(f"  RMSE in HDD {stage} the hedge: {label}", with_interval(values))


if __name__ == "__main__":
    main(priors, forms, stations, pairs, hedges)

"""The report and the files of `backtest`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.inference.outputs import record_of
from bayes_power.inference.sections import describe
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.result import Outputs
from bayes_power.reporting.tables import titled
from bayes_power.support.lists import join_names
from bayes_power.tasks.backtest.plots import describe_horizon, plot_duration_curves, plot_ranks
from bayes_power.tasks.backtest.rolling import Horizon
from bayes_power.tasks.durations.report import HEADINGS, MEANING

if TYPE_CHECKING:
    from bayes_power.tasks.backtest.result import Backtest

_ACCURACY = {"n": "Scored", "mae": "MAE", "rmse": "RMSE", "pinball": "Pinball", "crps": "CRPS", "dm_p": "DM p"}
_CALIBRATION = {
    "coverage_50": "Inside 50 %",
    "coverage_90": "Inside 90 %",
    "width_50": "Width 50 %",
    "width_90": "Width 90 %",
    "kupiec_p": "Kupiec p",
    "christoffersen_p": "Christoffersen p",
}
_VARIANCE = {"variance": "Variance", "squared_error": "Squared error", "rmse": "RMSE", "mae": "MAE", "qlike": "QLIKE"}


def backtest_outputs(study: "Backtest") -> Outputs:
    figures = {
        "data": study.data.describe(),
        "best": study.ranking.index[0],
        "scores": study.scores.to_dict("records"),
        "fits": {"total": len(study.fits), "failed": study.fits[~study.fits["ok"]].to_dict("records")},
        "diagnostics": {"ok": bool(study.fits["ok"].all())},
        "notes": study.notes,
    }
    columns = ["n", "mae", "rmse", "pinball", "crps", "coverage_50", "coverage_90", "dm_p"]
    shown = score_table(study.lead, {name: name for name in columns})
    files = {"forecasts.csv": study.forecasts, "scores.csv": study.scores}
    further = {
        "scores_by_hour": study.scores_by_hour,
        "variance_scores": study.variance_scores,
        "duration_scores": study.duration_scores,
        "duration_curves": study.duration_curves,
    }
    for name, table in further.items():
        if len(table):
            files[f"{name}.csv"] = table
            figures[name] = table.to_dict("records")
    return Outputs(shown, study.notes, files, figures, record_of(list(study.models.values()), study.data))


def backtest_report(whole: "Backtest") -> Report:
    study, others = whole.lead, [name for name in whole.data.names if whole.data.is_mixed and name != whole.data.lead]
    times, unit, shown = study.forecasts["time"], study.data.unit, some_horizons(study)
    accuracy = (
        f"In {unit}; lower is better. Pinball is the mean loss over 99 percentiles, about half of the CRPS. DM p is "
        "the Diebold-Mariano p-value against the best model at that horizon, allowing for overlap: below 0.05, the "
        "gap is unlikely to be chance. scores.csv has every horizon."
    )
    calibration = (
        f"The share of outcomes inside each interval, and its mean width in {unit}. Kupiec tests the rate of the "
        "90 % interval, and Christoffersen also whether misses cluster. Both use targets that do not overlap."
    )
    ranks = "Flat is calibrated. A U means that intervals are too narrow, a hump too wide, and a slope means bias."
    failed = study.fits.loc[~study.fits["ok"], ["model", "origin", "problem"]].set_index("model")
    failed = titled(failed, "Model")
    fits = (
        f"{int(study.fits['ok'].sum())} of {len(study.fits)} fits passed. Between fits, the filter takes in each day."
    )
    ranking = study.ranking.to_frame("Pinball loss over the best, mean of horizons").rename_axis("Model")
    sections = [
        Section("Error by horizon", "Every forecast used only the days up to its origin.", study.plot(), ranking),
        Section("Accuracy", accuracy, table=score_table(study, _ACCURACY)),
        *_hour_sections(study),
        Section("Calibration", calibration, table=score_table(study, _CALIBRATION)),
        Section("Where outcomes fell in their forecasts", ranks, plot_ranks(study, _spread(shown, 3))),
        _variance_section(whole),
        *_duration_sections(study),
        *(
            Section(
                name.capitalize(),
                f"In {whole.data.units[name] or 'its own unit'}.",
                table=score_table(whole.only(name), _ACCURACY | {"coverage_90": "In 90 %"}),
            )
            for name in others
        ),
        Section("Fits", fits, table=failed if len(failed) else None),
        Section("Data", f"{describe(whole.data)}.", items=study.notes),
    ]
    title = f"Backtest, {long_date(times.min())} to {long_date(times.max())}"
    return Report(title, _backtest_answer(study), sections, study.warnings)


def _hour_sections(study: "Backtest") -> list[Section]:
    scores = study.scores_by_hour
    if scores.empty:
        return []
    horizon = scores["horizon"].iloc[0]
    rmse = scores[scores["horizon"] == horizon].pivot_table("rmse", "hour", "model")[list(study.models)]
    text = (
        f"The table has the RMSE {describe_horizon(horizon)} ahead, in {study.data.unit}. scores_by_hour.csv has every "
        "score and horizon, with a test of the gaps in each hour."
    )
    table = rmse.rename("{:02}:00".format).rename_axis(index="Hour from", columns=None)
    return [Section("Error by hour of the day", text, study.plot_by_hour(), table)]


def _variance_section(study: "Backtest") -> Section:
    text = (
        "The variance of the paths forecasts the squared error of their mean, so on average the two should agree. "
        "RMSE and MAE are of their gap, in squared units (Kosater 2007, table 4.3.8). Choose by QLIKE, the mean of "
        "log variance + squared error / variance: lower is better, and DM p is against the lowest. MAE favours too "
        "small a variance. With prices, a few spikes can decide all of these."
    )
    scores = study.variance_scores
    shown = scores[scores["horizon"].isin(some_horizons(study))]
    series = {"series": "Series"} if len(study.data.names) > 1 else {}
    return Section("Variance forecasts", text, table=_by_model(shown, series | _VARIANCE | {"dm_p": "DM p"}))


def _duration_sections(study: "Backtest") -> list[Section]:
    if study.duration_scores.empty:
        return []
    text = f"{MEANING} A span runs from the origin to the horizon. Curves are means over origins, and scores medians."
    table = _by_model(study.duration_scores, {"n": "Origins"} | HEADINGS)
    return [Section("Duration curves", text, plot_duration_curves(study), table)]


def some_horizons(study: "Backtest") -> list[Horizon]:
    scored = [horizon for horizon in study.horizons if horizon in set(study.scores["horizon"])]
    return [*_spread([h for h in scored if isinstance(h, int)], 5), *(h for h in scored if isinstance(h, str))]


def score_table(study: "Backtest", headings: dict[str, str]) -> pd.DataFrame:
    parts = [study.scores[study.scores["horizon"] == h].sort_values("pinball") for h in some_horizons(study)]
    return _by_model(pd.concat(parts), headings)


def _by_model(scores: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    table = scores.set_index("model").rename_axis("Model")
    table["horizon"] = table["horizon"].map(describe_horizon)
    return table[["horizon", *headings]].rename(columns=headings | {"horizon": "Horizon"})


def _spread(items: list, most: int) -> list:
    """The first, the last and some between."""
    if len(items) <= most:
        return items
    return [items[i] for i in np.unique(np.round(np.linspace(0, 1, most) ** 2 * (len(items) - 1)).astype(int))]


def _backtest_answer(study: "Backtest") -> str:
    ranking, scores = study.ranking, study.scores
    best = ranking.index[0]
    own = scores[(scores["model"] == best) & scores["horizon"].isin(some_horizons(study))]
    covered = join_names((f"{row.coverage_90:.0%} ({describe_horizon(row.horizon)})" for row in own.itertuples()), 7)
    coverage = f"90 % intervals held {covered.replace('%', ' %')} of the outcomes."
    if len(ranking) == 1:
        return f"{best} has a mean pinball loss of {own['pinball'].mean():,.2f} {study.data.unit}. Its {coverage}"
    second, won = ranking.index[1], scores.loc[scores.groupby("horizon", sort=False)["pinball"].idxmin()]
    leads = won.loc[won["model"] == best, "horizon"]
    clear = ((scores["model"] == second) & scores["horizon"].isin(leads) & (scores["dm_p"] < 0.05)).sum()
    return (
        f"{best} forecast best, with a pinball loss {100 * (1 - ranking.iloc[0] / ranking.iloc[1]):.1f} % below that "
        f"of {second}. The lead is beyond chance at {clear} of {len(won)} horizons. Its {coverage}"
    )

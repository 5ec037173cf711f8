"""The report and the files of `backtest`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_power.inference.outputs import record_of
from bayes_power.inference.sections import describe
from bayes_power.reporting.page import Report, Section, long_date
from bayes_power.reporting.result import Outputs
from bayes_power.support.lists import join_names
from bayes_power.tasks.backtest.plots import describe_horizon, plot_duration_curves, plot_ranks
from bayes_power.tasks.backtest.refits import fit_figures, fits_section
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
        **fit_figures(study.fits),
        "notes": study.notes,
    }
    columns = ["n", "mae", "rmse", "pinball", "crps", "coverage_50", "coverage_90", "dm_p"]
    headings = _ACCURACY | _CALIBRATION
    shown = score_table(study.lead, {name: headings[name] for name in columns})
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
    study = whole.lead
    others = [name for name in whole.data.names if name != whole.data.lead] if whole.data.is_mixed else []
    times = study.forecasts["time"]
    unit = study.data.unit
    shown = some_horizons(study)
    accuracy = (
        f"Errors are in {unit}, and lower is better. Pinball is the mean loss over 99 percentiles, which is about "
        "half the CRPS. DM p is the Diebold–Mariano p-value against the best model at that horizon, allowing for "
        "overlapping forecasts. Below 0.05, the difference is unlikely to be chance. The file scores.csv has every "
        "horizon."
    )
    calibration = (
        f"The coverage of each interval, and its mean width in {unit}. The Kupiec test checks the coverage of the "
        "90 % interval, and the Christoffersen test also checks whether misses cluster. Both use only forecasts that "
        "do not overlap."
    )
    ranks = (
        "These PIT histograms are flat if the forecasts are calibrated. A U shape means that the intervals are too "
        "narrow, a hump that they are too wide, and a slope that the forecasts are biased."
    )
    ranking = study.ranking.to_frame("Pinball loss relative to the best, averaged over horizons").rename_axis("Model")
    sections = [
        Section("Error by horizon", "Every forecast used only the days up to its origin.", study.plot(), ranking),
        Section("Accuracy", accuracy, table=score_table(study, _ACCURACY)),
        *_hour_sections(study),
        Section("Calibration", calibration, table=score_table(study, _CALIBRATION)),
        Section("Where outcomes fell in their forecasts", ranks, plot_ranks(study, _at_most(shown, 3))),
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
        fits_section(study.fits),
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
        f"The table has the RMSE {describe_horizon(horizon)} ahead, in {study.data.unit}. The file scores_by_hour.csv "
        "has every score and horizon, and tests the differences between models in each hour."
    )
    table = rmse.rename("{:02}:00".format).rename_axis(index="Hour from", columns=None)
    return [Section("Error by hour of the day", text, study.plot_by_hour(), table)]


def _variance_section(study: "Backtest") -> Section:
    text = (
        "The variance of the paths is a forecast of the squared error of their mean, so on average the two should "
        "agree. RMSE and MAE measure the difference between them, in squared units (Kosater 2007, table 4.3.8). "
        "Choose a model by QLIKE, the mean of log variance + squared error / variance. Lower is better, and DM p "
        "compares each model with the lowest. MAE favours a variance that is too small. For prices, a few spikes can "
        "dominate all these scores."
    )
    scores = study.variance_scores
    shown = scores[scores["horizon"].isin(some_horizons(study))]
    series = {"series": "Series"} if len(study.data.names) > 1 else {}
    return Section("Variance forecasts", text, table=_by_model(shown, series | _VARIANCE | {"dm_p": "DM p"}))


def _duration_sections(study: "Backtest") -> list[Section]:
    if study.duration_scores.empty:
        return []
    text = (
        f"{MEANING} Here the prices are those from the origin to the horizon. The curves are means over the origins, "
        "and the scores are medians."
    )
    table = _by_model(study.duration_scores, {"n": "Origins"} | HEADINGS)
    return [Section("Duration curves", text, plot_duration_curves(study), table)]


def some_horizons(study: "Backtest") -> list[Horizon]:
    scored = [horizon for horizon in study.horizons if horizon in set(study.scores["horizon"])]
    return [*_at_most([h for h in scored if isinstance(h, int)], 5), *(h for h in scored if isinstance(h, str))]


def score_table(study: "Backtest", headings: dict[str, str]) -> pd.DataFrame:
    parts = [study.scores[study.scores["horizon"] == h].sort_values("pinball") for h in some_horizons(study)]
    return _by_model(pd.concat(parts), headings)


def _by_model(scores: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    table = scores.set_index("model").rename_axis("Model")
    table["horizon"] = table["horizon"].map(describe_horizon)
    return table[["horizon", *headings]].rename(columns=headings | {"horizon": "Horizon"})


def _at_most(items: list, most: int) -> list:
    """Up to `most` of the items: the first, the last, and some between, mostly early ones."""
    if len(items) <= most:
        return items
    return [items[i] for i in np.unique(np.round(np.linspace(0, 1, most) ** 2 * (len(items) - 1)).astype(int))]


def _backtest_answer(study: "Backtest") -> str:
    ranking, scores = study.ranking, study.scores
    best = ranking.index[0]
    own = scores[(scores["model"] == best) & scores["horizon"].isin(some_horizons(study))]
    covered = join_names((f"{row.coverage_90:.0%} ({describe_horizon(row.horizon)})" for row in own.itertuples()), 7)
    coverage = f"90 % intervals covered {covered.replace('%', ' %')} of the outcomes."
    if len(ranking) == 1:
        loss = own["pinball"].mean()
        return f"The {best} model has a mean pinball loss of {loss:,.2f} {study.data.unit}. Its {coverage}"
    second = ranking.index[1]
    winners = scores.loc[scores.groupby("horizon", sort=False)["pinball"].idxmin()]
    horizons_won = winners.loc[winners["model"] == best, "horizon"]
    of_second = scores[(scores["model"] == second) & scores["horizon"].isin(horizons_won)]
    significant = (of_second["dm_p"] < 0.05).sum()
    lead = 1 - ranking.iloc[0] / ranking.iloc[1]
    return (
        f"The {best} model forecast best, with a pinball loss {100 * lead:.1f} % below that of {second}. Its lead is "
        f"significant at {significant} of {len(winners)} horizons. Its {coverage}"
    )

"""The test of variance forecasts, after Kosater (2007, table 4.3.8)."""

import numpy as np
import pandas as pd

from bayes_power.tasks.backtest.losses import against_the_best


def variance_scores(forecasts: pd.DataFrame, overlap: int) -> pd.DataFrame:
    """A row for each model, from the forecasts of one series at one horizon, which look `overlap` steps ahead."""
    # A value that is known beforehand, such as last week's reservoir level, has no variance to score.
    is_uncertain = forecasts.groupby(["origin", "time"])["sd"].transform("min") > 0
    cases = forecasts[is_uncertain]
    variance = cases["sd"] ** 2
    squared_error = (cases["actual"] - cases["mean"]) ** 2
    gap = squared_error - variance
    terms = pd.DataFrame(
        {
            "variance": variance,
            "squared_error": squared_error,
            "rmse": gap**2,
            "mae": gap.abs(),
            "qlike": np.log(variance) + squared_error / variance,
        }
    )
    by_model = terms.groupby(cases["model"], sort=False)
    table = by_model.mean()
    table["rmse"] = np.sqrt(table["rmse"])
    table.insert(0, "n", by_model.size())
    dm_p = against_the_best(cases.assign(qlike=terms["qlike"]), "qlike", overlap)
    return table.assign(dm_p=dm_p).reset_index()

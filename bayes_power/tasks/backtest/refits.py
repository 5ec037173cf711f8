"""What both kinds of backtest collect from their refits, and report about them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayes_power.reporting.page import Section
from bayes_power.reporting.tables import titled
from bayes_power.tasks.backtest.rolling import BlockResult

type NamedResults = Sequence[tuple[str, BlockResult]]  # each block's result, with the name of its model


def fit_table(results: NamedResults) -> pd.DataFrame:
    """A row for each fit, with the verdict of the convergence gate."""
    verdicts = [(name, result.origin, result.ok, result.problem) for name, result in results]
    return pd.DataFrame(verdicts, columns=["model", "origin", "ok", "problem"])


def forecast_tables(results: NamedResults) -> list[pd.DataFrame]:
    """The scored forecasts of each block that made any."""
    return [
        pd.DataFrame({"model": name, **result.forecasts, "converged": result.ok})
        for name, result in results
        if result.forecasts
    ]


def fit_figures(fits: pd.DataFrame) -> dict[str, Any]:
    """The entries of summary.json about a `fit_table`."""
    return {
        "fits": {"total": len(fits), "failed": fits[~fits["ok"]].to_dict("records")},
        "diagnostics": {"ok": bool(fits["ok"].all())},
    }


def fits_section(fits: pd.DataFrame) -> Section:
    failed = fits.loc[~fits["ok"], ["model", "origin", "problem"]].set_index("model")
    text = (
        f"{int(fits['ok'].sum())} of {len(fits)} fits passed the convergence gate. Between fits the posterior stays "
        "fixed, and the model's state is updated with each new day."
    )
    return Section("Fits", text, table=titled(failed, "Model") if len(failed) else None)

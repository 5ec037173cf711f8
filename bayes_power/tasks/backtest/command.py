"""The command `backtest`."""

from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, SERIES, Series, command
from bayes_power.tasks.shared_options import SharedOptions, days_in, words_in


@command(*JOB, *SERIES, "models", "quotes", "holding_days", seed=1, paths=2000)
def backtest(
    shared: SharedOptions,
    series: Series,
    start: Annotated[str, Option(metavar="DAY", help="The first day to forecast. With --quotes, the first origin.")],
    end: Annotated[
        str | None, Option(metavar="DAY", help="The last day to forecast. With --quotes, the last origin.")
    ] = None,
    horizon: Annotated[
        str | None, Option(metavar="DAYS", help="Days ahead, such as 1..100. Default: 1,7,30, or 1 for day-ahead.")
    ] = None,
    period: Annotated[
        list[str] | None, Option(metavar="month|quarter", help="Score forecasts of monthly or quarterly averages.")
    ] = None,
    contract: Annotated[
        list[str] | None, Option(metavar="M+1,Q+1,Y+1", help="With --quotes, the contracts to score.")
    ] = None,
    refit_every: Annotated[int, Option(metavar="DAYS", help="Days between fits. With --quotes, at least 365.")] = 30,
    window: Annotated[
        int | None, Option(metavar="DAYS", help="The days of data that each fit uses. Default: all.")
    ] = None,
) -> "bp.Backtest | bp.ContractBacktest":
    """Score models out of sample, from rolling origins. Run it again to resume.

    A fit that has not converged is counted, and the backtest continues.
    """
    return bp.backtest(
        shared.models or [shared.model],
        series,
        start=start,
        end=end,
        horizons=days_in(horizon, "--horizon"),
        periods=[word.lower() for word in words_in(period)],
        quotes=shared.quotes,
        contracts=words_in(contract),
        holding_days=shared.holding_days,
        refit_every=refit_every,
        window=window,
        drivers=shared.drivers,
        checkpoints=shared.flags["out"] / "checkpoints",
        **shared.arguments,
    )

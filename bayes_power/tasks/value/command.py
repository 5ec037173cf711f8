"""The command `value`."""

from typing import Annotated

from typer import Argument, Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, MODEL, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *MODEL, "quotes", "system", "scheduler", paths=2000)
def value(
    shared: SharedOptions,
    profile: Annotated[str, Argument(metavar="PROFILE", help="Hourly or 15-minute volumes, of either sign.")],
    history: Annotated[str, Option(metavar="SERIES", help="Hourly or 15-minute prices, for the risk.")],
    curve: Annotated[str | None, Option(metavar="FILE", help="An hourly curve, in place of --quotes.")] = None,
    profile_unit: Annotated[str | None, Option(metavar="MW|MWh", help="Where the file does not say.")] = None,
    generation: Annotated[bool, Option("--generation", help="The profile is sold, not bought.")] = False,
    hedge_by: Annotated[str, Option(metavar="month|quarter|year", help="The hedge's contracts.")] = "month",
    hedge: Annotated[str, Option(metavar="value|variance", help="Value-neutral, or of least variance.")] = "value",
    lot: Annotated[float, Option(metavar="MW", help="The hedge is rounded to whole lots of this size.")] = 1.0,
    cap: Annotated[float | None, Option(metavar="PRICE", help="Value a cap on hourly prices.")] = None,
    floor: Annotated[float | None, Option(metavar="PRICE", help="Value a floor on hourly prices.")] = None,
    no_pay_below: Annotated[float | None, Option(metavar="PRICE", help="Cheaper hours earn nothing.")] = None,
    past_volume: Annotated[str | None, Option(metavar="SERIES", help="Its history, to simulate volume.")] = None,
    like: Annotated[str | None, Option(metavar="load|wind|solar", help="Or follow that --system series.")] = None,
    level_sd: Annotated[float, Option(metavar="X", help="Of a simulated volume's level, after a year.")] = 0.05,
    cost_of_risk: Annotated[float, Option(metavar="X", help="The offer's share of the hedged shortfall.")] = 0.1,
    rate: Annotated[float, Option(metavar="X", help="The yearly interest rate, such as 0.03.")] = 0.0,
) -> "bp.Valuation":
    """Value a load or generation profile, with its risk at spot and its hedge."""
    return bp.value(
        profile,
        curve,
        history,
        quotes=shared.quotes,
        system=shared.system,
        profile_unit=profile_unit,
        generation=generation,
        hedge_by=hedge_by,
        hedge=hedge,
        lot=lot,
        cap=cap,
        floor=floor,
        no_pay_below=no_pay_below,
        past_volume=past_volume,
        like=like,
        level_sd=level_sd,
        cost_of_risk=cost_of_risk,
        rate=rate,
        model=shared.model,
        **shared.arguments,
    )

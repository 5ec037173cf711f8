"""The command `value`."""

from typing import Annotated

from typer import Argument, Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, MODEL, LevelSd, Lot, Rate, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *MODEL, "quotes", "system", "scheduler", paths=2000)
def value(
    shared: SharedOptions,
    profile: Annotated[str, Argument(metavar="PROFILE", help="Hourly or 15-minute volumes, of either sign.")],
    history: Annotated[str, Option(metavar="SERIES", help="Past hourly or 15-minute prices, to estimate the risk.")],
    curve: Annotated[str | None, Option(metavar="FILE", help="An hourly forward curve, instead of --quotes.")] = None,
    profile_unit: Annotated[
        str | None, Option(metavar="MW|MWh", help="The profile's unit, if its file does not state it.")
    ] = None,
    generation: Annotated[bool, Option("--generation", help="The profile is sold, not bought.")] = False,
    hedge_by: Annotated[
        str, Option(metavar="month|quarter|year", help="The length of the hedge's contracts.")
    ] = "month",
    hedge: Annotated[
        str, Option(metavar="value|variance", help="A value-neutral or a minimum-variance hedge.")
    ] = "value",
    lot: Lot = 1.0,
    cap: Annotated[
        float | None, Option(metavar="PRICE", help="Also value a cap on hourly prices, at this strike.")
    ] = None,
    floor: Annotated[
        float | None, Option(metavar="PRICE", help="Also value a floor on hourly prices, at this strike.")
    ] = None,
    no_pay_below: Annotated[
        float | None, Option(metavar="PRICE", help="Hours with a price below this earn nothing.")
    ] = None,
    past_volume: Annotated[
        str | None, Option(metavar="SERIES", help="Measured past volumes, from which to simulate the volume.")
    ] = None,
    like: Annotated[
        str | None,
        Option(metavar="load|wind|solar", help="Instead of --past-volume, let the volume follow this --system series."),
    ] = None,
    level_sd: LevelSd = 0.05,
    cost_of_risk: Annotated[
        float, Option(metavar="X", help="The offer's risk charge, as a fraction of the hedged expected shortfall.")
    ] = 0.1,
    rate: Rate = 0.0,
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

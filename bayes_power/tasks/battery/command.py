"""The command `battery`."""

from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.tasks.flags import JOB, MODEL, command
from bayes_power.tasks.shared_options import SharedOptions


@command(*JOB, *MODEL, "quotes", "system", "driver", "scheduler", paths=1000)
def battery(
    shared: SharedOptions,
    mw: Annotated[float, Option(metavar="X", help="The battery's power, for both charging and discharging.")],
    mwh: Annotated[float, Option(metavar="X", help="The energy that a full battery can deliver.")],
    period: Annotated[str, Option(metavar="P", help="The period to value: Cal-27, DAY..DAY, a day, or tomorrow.")],
    history: Annotated[str, Option(metavar="SERIES", help="Past hourly or 15-minute prices.")],
    efficiency: Annotated[float, Option(metavar="X", help="The round-trip efficiency, as a fraction.")] = 0.88,
    wear: Annotated[float, Option(metavar="MONEY", help="The cost of wear for each MWh sold.")] = 5.0,
    cycles: Annotated[float, Option(metavar="X", help="The most full cycles in a day.")] = 2.0,
    bid_days: Annotated[int, Option(metavar="N", help="Past days on which to backtest bids. 0 skips it.")] = 365,
) -> "bp.BatteryRevenue":
    """A battery's revenue in the day-ahead auction, and its schedule."""
    return bp.battery(
        history,
        mw=mw,
        mwh=mwh,
        period=period,
        quotes=shared.quotes,
        system=shared.system,
        drivers=shared.drivers,
        efficiency=efficiency,
        wear=wear,
        cycles=cycles,
        bid_days=bid_days,
        model=shared.model,
        **shared.arguments,
    )

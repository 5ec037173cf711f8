"""The command `hedge`."""

from typing import Annotated

from typer import Option

import bayes_power as bp
from bayes_power.inference.options import RISK_PATHS
from bayes_power.support.errors import require
from bayes_power.tasks.flags import command
from bayes_power.tasks.shared_options import SharedOptions
from bayes_power.tasks.weather.flags import (
    SIMULATING,
    STRIKE_HELP,
    TYPES,
    Base,
    Cap,
    Days,
    IndexName,
    parse_strike,
)


@command(*SIMULATING, paths=RISK_PATHS, more_words=True)
def hedge(
    shared: SharedOptions,
    exposure: Annotated[str, Option(metavar="SERIES", help="The temperatures of your own station.")],
    instrument: Annotated[
        list[str], Option(metavar="SERIES...", help="The temperatures of the stations that can be traded.")
    ],
    period: Days,
    name: IndexName = "hdd",
    tick: Annotated[
        float | None, Option(metavar="X", help="Your gain for one index point at your own station.")
    ] = None,
    load: Annotated[str | None, Option(metavar="SERIES", help="Estimate the tick from this load.")] = None,
    load_unit: Annotated[
        str | None, Option(metavar="MW|MWh", help="The load's unit, if its file does not state it.")
    ] = None,
    margin: Annotated[float | None, Option(metavar="X", help="Your margin on one MWh of the load.")] = None,
    day_types: Annotated[
        bool, Option("--day-types", help="Estimate one tick for working days, and one for days off.")
    ] = False,
    kind: Annotated[
        list[str] | None,
        Option(
            "--type",
            metavar=TYPES,
            help="The type of contract: once for all instruments, or once for each. Default: future.",
        ),
    ] = None,
    strike: Annotated[
        list[str] | None, Option(metavar="X", help=f"Give it once for each instrument. {STRIKE_HELP}")
    ] = None,
    quote: Annotated[
        list[float] | None,
        Option(metavar="X", help="Each instrument's quote: an index level, or an option's premium for one lot."),
    ] = None,
    lot_tick: Annotated[float, Option(metavar="X", help="The payout of one lot for one index point.")] = 20,
    cap: Cap = None,
    objective: Annotated[str, Option(metavar="variance|shortfall", help="What the hedge minimises.")] = "variance",
    base: Base = None,
) -> "bp.Hedge":
    """Find how many weather contracts on other stations hedge a season at your own."""
    mixed = "Give the instruments either all after one --instrument, or each after its own."
    require(len(instrument) == 1 or not shared.more_words, mixed)
    stations = [*instrument, *shared.more_words]
    kinds = kind if kind and len(kind) > 1 else (kind or ["future"]) * len(stations)
    strikes = [parse_strike(text) for text in strike] if strike else [None] * len(stations)
    require(
        len(kinds) == len(strikes) == len(stations),
        f"There are {len(stations)} instruments. Give --type once or once for each, and --strike once for each.",
    )
    return bp.hedge(
        exposure,
        stations,
        period=period,
        index=name,
        base=base,
        tick=tick,
        load=load,
        load_unit=load_unit,
        margin=margin,
        day_types=day_types,
        contracts=[bp.Contract(k.lower(), lot_tick, s, cap) for k, s in zip(kinds, strikes, strict=True)],
        quotes=quote or None,
        objective=objective,
        weather_forecast=shared.weather_forecast,
        model=shared.model,
        **shared.arguments,
    )

"""Weather contracts: `index`, `contract`, `hedge` and `position`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import bayes_power as bp
from bayes_power.cli import options as o
from bayes_power.support.errors import require

if TYPE_CHECKING:
    from bayes_power.cli.runs import Run

Station = Annotated[str, Argument(metavar="SERIES", help="FILE, FILE::COLUMN or FILE::STATION.")]
IndexName = Annotated[str, Option("--index", metavar="hdd|cdd|cat|gtz", help="gtz is the Gradtagzahl 20/15.")]
Days = Annotated[str, Option("--period", metavar="P", help="DAY..DAY, Jan-27 or Q1-27.")]
Base = Annotated[float | None, Option("--base", metavar="X", help="Left out: 18 °C or 65 °F.")]
Cap = Annotated[float | None, Option("--cap", metavar="X", help="The most money that one lot pays.")]
_TYPES = "future|swap|call|put|collar"
_STRIKE = "LOW..HIGH for a collar. Left out: the expected index."
_simulating = o.sharing(*o.JOB, *o.MODEL, "unit", "weather_forecast", "scheduler", paths=10_000)


@o.sharing(*o.READING, "unit")
def index(run: "Run", series: Station, name: IndexName, period: Days, base: Base = None) -> None:
    """Print a settled temperature index."""
    from bayes_power.pricing.indices import read_station

    station = read_station(series, **run.given.reading)
    value = bp.index(station, name, period, base=base)
    for note in station.attrs["notes"]:
        typer.echo(f"Note: {note}", err=True)
    typer.echo(round(value, 6))


@_simulating
def contract(
    run: "Run",
    series: Station,
    period: Days,
    name: IndexName = "hdd",
    kind: Annotated[str, Option("--type", metavar=_TYPES)] = "future",
    strike: Annotated[str | None, Option(metavar="X", help=_STRIKE)] = None,
    tick: Annotated[float, Option(metavar="X", help="Money for one point.")] = 20,
    cap: Cap = None,
    base: Base = None,
) -> None:
    """Value one weather contract, with burn analysis beside it."""
    from bayes_power.cli.outputs.weather import write_position
    from bayes_power.pricing.contracts import parse_strike

    terms = bp.Contract(kind.lower(), tick, parse_strike(strike) if strike else None, cap)
    result = bp.contract(series, terms, period=period, index=name, base=base, **_shared(run, 1))
    write_position(run, result, "Value of a weather contract")


@_simulating
def hedge(
    run: "Run",
    exposure: Annotated[str, Option(metavar="SERIES", help="The temperature at home.")],
    instrument: Annotated[list[str], Option(metavar="SERIES...", help="The stations that can be traded.")],
    period: Days,
    name: IndexName = "hdd",
    tick: Annotated[float | None, Option(metavar="X", help="Money gained for one point at home.")] = None,
    load: Annotated[str | None, Option(metavar="SERIES", help="Estimate the tick from this load.")] = None,
    load_unit: Annotated[str | None, Option(metavar="MW|MWh", help="Where the file does not say.")] = None,
    margin: Annotated[float | None, Option(metavar="X", help="Money earned on one MWh of the load.")] = None,
    day_types: Annotated[bool, Option("--day-types", help="A tick for working days, and one for days off.")] = False,
    kind: Annotated[list[str] | None, Option("--type", metavar=_TYPES, help="Once, or for each.")] = None,
    strike: Annotated[list[str] | None, Option(metavar="X", help=f"For each instrument. {_STRIKE}")] = None,
    quote: Annotated[list[float] | None, Option(metavar="X", help="For each: index level, or premium.")] = None,
    lot_tick: Annotated[float, Option(metavar="X", help="Money that one lot pays for one point.")] = 20,
    cap: Cap = None,
    objective: Annotated[str, Option(metavar="variance|shortfall", help="What to minimise.")] = "variance",
    base: Base = None,
) -> None:
    """How many weather contracts on other cities hedge a season at home."""
    from bayes_power.cli.outputs.weather import write_hedge
    from bayes_power.pricing.contracts import parse_strike

    mixed = "Give the instruments either all after one --instrument, or each after its own."
    require(len(instrument) == 1 or not run.extra, mixed)
    stations = [*instrument, *run.extra]
    kinds = kind if kind and len(kind) > 1 else (kind or ["future"]) * len(stations)
    strikes = [parse_strike(text) for text in strike] if strike else [None] * len(stations)
    require(len(kinds) == len(strikes) == len(stations), "Give --type and --strike once for each instrument.")
    result = bp.hedge(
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
        **_shared(run, len({exposure, *stations})),
    )
    write_hedge(run, result)


@_simulating
def position(
    run: "Run",
    file: Annotated[Path, Argument(metavar="FILE", help="station,index,period,type,lots,tick,strike,cap,price")],
    temperature: Annotated[list[str], Option(metavar="SERIES...", help="The stations that the file names.")],
) -> None:
    """Revalue weather contracts that are already held."""
    from bayes_power.cli.outputs.weather import write_position

    stations = [*temperature, *run.extra]
    write_position(run, bp.position(file, stations, **_shared(run, len(stations))), "Weather position")


def _shared(run: "Run", n_stations: int) -> dict[str, Any]:
    """The arguments that the three jobs have in common."""
    from bayes_power.cli.given import pairs
    from bayes_power.families.catalogue import weather_default

    given, outlook = run.given, run.given["weather_forecast"] or []
    alone = len(outlook) == 1 and "=" not in outlook[0]
    return {
        "weather_forecast": outlook[0] if alone else pairs(outlook, "--weather-forecast"),
        # Left out, a position fits only the stations that still have a contract running.
        "model": given.model_or_fit(weather_default(n_stations)) if any(given.only(*o.MODEL).values()) else None,
        **given.reading,
        **given.sampling,
    }

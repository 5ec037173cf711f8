"""The command `scenarios`."""

from dataclasses import replace
from typing import Annotated, Any

from typer import Option

import bayes_power as bp
from bayes_power.inference.options import RISK_PATHS
from bayes_power.support.errors import require
from bayes_power.tasks.flags import JOB, MODEL, command
from bayes_power.tasks.shared_options import SharedOptions, pairs
from bayes_power.tasks.weather.flags import Base, parse_strike


@command(*JOB, *MODEL, "daily", "quotes", paths=RISK_PATHS)
def scenarios(
    shared: SharedOptions,
    price: Annotated[str, Option(metavar="SERIES", help="Daily or intraday prices.")],
    temperature: Annotated[str, Option(metavar="SERIES", help="The temperature that drives demand.")],
    period: Annotated[str, Option(metavar="P", help="The period: Q1-27 or DAY..DAY, up to two years ahead.")],
    hydro: Annotated[str | None, Option(metavar="SERIES", help="Weekly reservoir levels, or a daily balance.")] = None,
    given: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW..HIGH", help="Report on the paths within these percentiles, as in hydro=0..25."),
    ] = None,
    temperature_path: Annotated[
        str | None, Option(metavar="SERIES", help="Assumed future temperatures, for a what-if run.")
    ] = None,
    hydro_path: Annotated[
        str | None, Option(metavar="SERIES", help="Assumed future hydro values, for a what-if run.")
    ] = None,
    index: Annotated[str, Option(metavar="hdd|cdd|cat", help="The quantos' temperature index.")] = "hdd",
    base: Base = None,
    quanto: Annotated[
        str | None, Option(metavar="swap|call|put|collar", help="The type of quanto to value. Default: one of each.")
    ] = None,
    tick: Annotated[
        float | None, Option(metavar="MWH", help="The quanto's MWh for each index point. Default: 1.")
    ] = None,
    strike: Annotated[
        str | None, Option(metavar="X|LOW..HIGH", help="The quanto's strike on the index. Default: the expected index.")
    ] = None,
    price_strike: Annotated[
        str | None,
        Option(metavar="X|LOW..HIGH", help="The quanto's strike on the price. Without one, it pays on the full price."),
    ] = None,
    cap: Annotated[float | None, Option(metavar="MONEY", help="The most that the quanto pays.")] = None,
    volume: Annotated[float, Option(metavar="MWH", help="The retailer's volume on a day with an index of 0.")] = 1000,
    per_point: Annotated[
        float, Option(metavar="MWH", help="The retailer's extra volume for each point of a day's index.")
    ] = 50,
    sale_price: Annotated[
        float | None, Option(metavar="PRICE", help="The retailer's sale price. Default: the expected price plus 10 %.")
    ] = None,
    csv_paths: Annotated[int, Option(metavar="N", min=1, help="How many paths go into paths.csv.")] = 1000,
) -> "bp.Scenarios":
    """Joint scenarios of price, temperature and hydro, and the value of quanto contracts."""
    ranges = pairs(given, "--given")
    require(all(".." in text for text in ranges.values()), "--given takes percentiles, as in temperature=0..10.")
    conditions: Any = {name.lower(): parse_strike(text.replace("%", "")) for name, text in ranges.items()}
    result = bp.scenarios(
        price,
        temperature,
        hydro,
        period=period,
        quotes=shared.quotes,
        given=conditions,
        temperature_path=temperature_path,
        hydro_path=hydro_path,
        index=index,
        base=base,
        quantos=_quantos(quanto, tick, strike, price_strike, cap),
        retailer=bp.Retailer(volume, per_point, sale_price),
        model=shared.model,
        **shared.arguments,
    )
    return replace(result, csv_paths=csv_paths)


def _quantos(
    kind: str | None, tick: float | None, strike: str | None, on_price: str | None, cap: float | None
) -> "list[bp.Quanto]":
    if kind is None:
        require({tick, strike, on_price, cap} == {None}, "--tick, --strike, --price-strike and --cap need --quanto.")
        return []
    weather = bp.Contract(kind.lower(), 1 if tick is None else tick, parse_strike(strike) if strike else None)
    return [bp.Quanto(weather, bp.Contract(kind.lower(), 1, parse_strike(on_price)) if on_price else None, cap)]

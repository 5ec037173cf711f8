"""Forward curves and what they price: `curve` and `value`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import bayes_power as bp
from bayes_power.cli import options as o

if TYPE_CHECKING:
    from bayes_power.cli.runs import Run


@o.sharing(*o.JOB, "unit", seed=1)
def curve(
    run: "Run",
    quotes: Annotated[Path, Argument(metavar="QUOTES", help="contract,load,price or start,end,load,price")],
    history: Annotated[str, Option(metavar="SERIES", help="Hourly or 15-minute prices, for the shape.")],
    minutes: Annotated[int, Option(metavar="60|15", help="The curve's resolution.")] = 60,
    tolerance: Annotated[float, Option(metavar="X", help="How far overlapping quotes may disagree.")] = 0.1,
    temperature: Annotated[str | None, Option(metavar="SERIES", help="Keeps past weather out of the shape.")] = None,
) -> None:
    """Build an hourly forward curve that reprices futures quotes."""
    from bayes_power.cli.outputs.curves import write_curve

    own: Any = {"minutes": minutes, "tolerance": tolerance, "temperature": temperature}
    write_curve(run, bp.curve(quotes, history, **own, **run.given.reading, **run.given.sampling))


@o.sharing(*o.JOB, *o.MODEL, paths=2000)
def value(
    run: "Run",
    profile: Annotated[str, Argument(metavar="PROFILE", help="Hourly or 15-minute load or generation.")],
    curve: Annotated[str, Option(metavar="FILE", help="An hourly forward curve, such as curve.csv.")],
    history: Annotated[str, Option(metavar="SERIES", help="Hourly or 15-minute prices, for the risk.")],
    profile_unit: Annotated[str | None, Option(metavar="MW|MWh", help="Where the file does not say.")] = None,
    generation: Annotated[bool, Option("--generation", help="The profile is sold, not bought.")] = False,
    hedge_by: Annotated[str, Option(metavar="month|quarter|year", help="The hedge's contracts.")] = "month",
    hedge: Annotated[str, Option(metavar="value|variance", help="Value-neutral, or of least variance.")] = "value",
    lot: Annotated[float, Option(metavar="MW", help="The hedge is rounded to whole lots of this size.")] = 1.0,
    cap: Annotated[float | None, Option(metavar="PRICE", help="Value a cap on hourly prices.")] = None,
    floor: Annotated[float | None, Option(metavar="PRICE", help="Value a floor on hourly prices.")] = None,
    no_pay_below: Annotated[float | None, Option(metavar="PRICE", help="Cheaper hours earn nothing.")] = None,
    past_volume: Annotated[str | None, Option(metavar="SERIES", help="Last year's, to measure the bias.")] = None,
) -> None:
    """Value a load or generation profile, with its risk at spot and its hedge."""
    from bayes_power.cli.outputs.curves import write_valuation
    from bayes_power.families.catalogue import CURVE_DEFAULT

    valuation = bp.value(
        profile,
        curve,
        history,
        profile_unit=profile_unit,
        generation=generation,
        hedge_by=hedge_by,
        hedge=hedge,
        lot=lot,
        cap=cap,
        floor=floor,
        no_pay_below=no_pay_below,
        past_volume=past_volume,
        model=run.given.model_or_fit(CURVE_DEFAULT),
        **run.given.reading,
        **run.given.sampling,
    )
    write_valuation(run, valuation)

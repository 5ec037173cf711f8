"""Forward curves: `curve`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from bayes_power.cli import options as o


def curve(
    context: Context,
    quotes: Annotated[Path, Argument(metavar="QUOTES", help="contract,load,price or start,end,load,price")],
    history: Annotated[str, Option(metavar="SERIES", help="Hourly or 15-minute prices, for the shape.")],
    minutes: Annotated[int, Option(metavar="60|15", help="The curve's resolution.")] = 60,
    tolerance: Annotated[float, Option(metavar="X", help="How far overlapping quotes may disagree.")] = 0.1,
    temperature: Annotated[str | None, Option(metavar="SERIES", help="Keeps past weather out of the shape.")] = None,
    market: o.Market = None,
    timezone: o.Timezone = None,
    unit: o.Unit = None,
    since: o.Since = None,
    as_of: o.AsOf = None,
    seed: o.Seed = 1,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    allow_unconverged: o.Unconverged = False,
    out: o.Out = Path("out"),
    quiet: o.Quiet = False,
) -> None:
    """Build an hourly forward curve that reprices futures quotes."""
    from bayes_power.calendars.markets import get_market
    from bayes_power.cli.outputs import show
    from bayes_power.cli.runs import running
    from bayes_power.jobs import curves
    from bayes_power.reports.curves import curve_report

    names = ("minutes", "tolerance", "temperature", "unit", "since", "as_of", "draws", "chains", "allow_unconverged")
    with running(context) as run:
        rules, options = get_market(market or "DE", timezone), {name: context.params[name] for name in names}
        result = curves.curve(quotes, history, market=rules, seed=run.seed, **options)
        report, table, data = curve_report(result), result.repricing, result.history
        figures = {
            "data": data.describe(),
            "diagnostics": result.shape.diagnostics.describe(),
            "max_repricing_error": table["gap"].abs().max(),
            "quotes": table.reset_index().to_dict("records"),
            "notes": result.notes,
        }
        show(report, table.round(6), result.notes)
        files = {"report.html": report.html(run.line), "curve.csv": result.values.reset_index()}
        run.write(files, figures, {"market": asdict(rules), "inputs": data.checksums})

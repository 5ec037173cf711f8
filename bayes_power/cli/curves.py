"""Forward curves and what they price: `curve` and `value`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from bayes_power.cli import options as o
from bayes_power.errors import require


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


def value(
    context: Context,
    profile: Annotated[str, Argument(metavar="PROFILE", help="Hourly or 15-minute load or generation.")],
    curve: Annotated[str, Option(metavar="FILE", help="An hourly forward curve, such as curve.csv.")],
    history: Annotated[str, Option(metavar="SERIES", help="Hourly or 15-minute prices, for the risk.")],
    profile_unit: Annotated[str | None, Option(metavar="MW|MWh", help="Where the file does not say.")] = None,
    generation: Annotated[bool, Option("--generation", help="The profile is sold, not bought.")] = False,
    hedge_by: Annotated[str, Option(metavar="month|quarter|year", help="The hedge's contracts.")] = "month",
    hedge: Annotated[str, Option(metavar="value|variance", help="Value-neutral, or of least variance.")] = "value",
    cap: Annotated[float | None, Option(metavar="PRICE", help="Value a cap on hourly prices.")] = None,
    floor: Annotated[float | None, Option(metavar="PRICE", help="Value a floor on hourly prices.")] = None,
    no_pay_below: Annotated[float | None, Option(metavar="PRICE", help="Cheaper hours earn nothing.")] = None,
    past_volume: Annotated[str | None, Option(metavar="SERIES", help="Last year's, to measure the bias.")] = None,
    saved: o.Saved = None,
    model: o.ModelName = None,
    settings: o.Settings = None,
    market: o.Market = None,
    timezone: o.Timezone = None,
    since: o.Since = None,
    as_of: o.AsOf = None,
    seed: o.Seed = None,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    paths: o.Paths = 2000,
    allow_unconverged: o.Unconverged = False,
    out: o.Out = Path("out"),
    quiet: o.Quiet = False,
) -> None:
    """Value a load or generation profile, with its risk at spot and its hedge."""
    from bayes_power import catalogue
    from bayes_power.calendars.markets import get_market
    from bayes_power.cli.outputs import figures_of, fit_file, record, show, writing_failures
    from bayes_power.cli.runs import running
    from bayes_power.jobs import profiles
    from bayes_power.reports.curves import valuation_report

    require(not saved or not (model or settings), "--fit brings its own model. Drop --model and --set.")
    own = ("profile_unit", "generation", "hedge_by", "hedge", "cap", "floor", "no_pay_below", "past_volume")
    options = {
        name: context.params[name] for name in (*own, "since", "as_of", "draws", "chains", "paths", "allow_unconverged")
    }
    with running(context) as run, writing_failures(run):
        chosen = catalogue.load(saved) if saved else o.named_model(model or "spot-forward", settings)
        rules = get_market(market or "DE", timezone)
        result = profiles.value(profile, curve, history, model=chosen, market=rules, seed=run.seed, **options)
        report, trades, fit = valuation_report(result), result.hedge.reset_index(), result.fit
        figures = result.figures | {
            "risk": result.risk.to_dict("index"),
            "payoffs": result.payoffs.to_dict("index"),
            "hedge": trades.to_dict("records"),
            "backtest": result.bias,
            "warnings": report.warnings,
            "notes": result.notes,
        }
        show(report, result.hedge, result.notes)
        files = {"report.html": report.html(run.line), "hedge.csv": trades, **fit_file(run, fit)}
        run.write(files, figures_of(fit) | figures, record([fit.model], fit.data))

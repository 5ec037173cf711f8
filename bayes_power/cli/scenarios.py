"""Price with the weather: `scenarios`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Context, Option

from bayes_power.cli import options as o
from bayes_power.errors import require

if TYPE_CHECKING:
    import pandas as pd

    from bayes_power.risk.quantos import Quanto
    from bayes_power.risk.scenarios import Scenarios

_PASSED_ON = "period temperature_path hydro_path index base daily unit since as_of draws chains paths allow_unconverged"


def scenarios(
    context: Context,
    price: Annotated[str, Option(metavar="SERIES", help="Daily or intraday prices.")],
    temperature: Annotated[str, Option(metavar="SERIES", help="The temperature that drives demand.")],
    period: Annotated[str, Option(metavar="P", help="Q1-27, or DAY..DAY, up to two years ahead.")],
    hydro: Annotated[str | None, Option(metavar="SERIES", help="Weekly reservoir levels, or a daily balance.")] = None,
    given: Annotated[list[str] | None, Option(metavar="NAME=LOW..HIGH", help="Percentiles: hydro=0..25.")] = None,
    temperature_path: Annotated[str | None, Option(metavar="SERIES", help="What if it goes like this?")] = None,
    hydro_path: Annotated[str | None, Option(metavar="SERIES", help="The same for hydro.")] = None,
    index: Annotated[str, Option(metavar="hdd|cdd|cat", help="The quantos' temperature index.")] = "hdd",
    base: Annotated[float | None, Option(metavar="X", help="Left out: 18 °C or 65 °F.")] = None,
    quanto: Annotated[str | None, Option(metavar="swap|call|put|collar", help="Left out: one of each.")] = None,
    tick: Annotated[float | None, Option(metavar="MWH", help="The quanto's, for each point. Left out: 1.")] = None,
    strike: Annotated[str | None, Option(metavar="X|LOW..HIGH", help="On the index. Left out: its mean.")] = None,
    price_strike: Annotated[str | None, Option(metavar="X|LOW..HIGH", help="Left out: the price itself.")] = None,
    cap: Annotated[float | None, Option(metavar="MONEY", help="The most that the quanto pays.")] = None,
    volume: Annotated[float, Option(metavar="MWH", help="The retailer's, on a day with an index of 0.")] = 1000,
    per_point: Annotated[float, Option(metavar="MWH", help="More, for each point of a day's index.")] = 50,
    sale_price: Annotated[float | None, Option(metavar="PRICE", help="Left out: expected plus 10 %.")] = None,
    csv_paths: Annotated[int, Option(metavar="N", min=1, help="How many paths go into paths.csv.")] = 1000,
    saved: o.Saved = None,
    model: o.ModelName = None,
    settings: o.Settings = None,
    daily: o.Daily = None,
    market: o.Market = None,
    timezone: o.Timezone = None,
    unit: o.Unit = None,
    since: o.Since = None,
    as_of: o.AsOf = None,
    seed: o.Seed = None,
    draws: o.Draws = 1000,
    chains: o.Chains = 4,
    paths: o.Paths = 10_000,
    allow_unconverged: o.Unconverged = False,
    out: o.Out = Path("out"),
    quiet: o.Quiet = False,
) -> None:
    """Joint scenarios of price, temperature and hydro, and the value of quanto contracts."""
    from bayes_power import catalogue
    from bayes_power.calendars.markets import get_market
    from bayes_power.cli.outputs import figures_of, forecast_files, record, show, writing_failures
    from bayes_power.cli.runs import running
    from bayes_power.jobs import scenarios as jobs
    from bayes_power.reports.scenarios import scenario_report
    from bayes_power.risk.contracts import parse_strike
    from bayes_power.risk.quantos import Retailer

    require(not saved or not (model or settings), "--fit brings its own model. Drop --model and --set.")
    ranges = o.pairs(given, "--given")
    require(all(".." in text for text in ranges.values()), "--given takes percentiles, as in temperature=0..10.")
    options: dict[str, Any] = {name: context.params[name] for name in _PASSED_ON.split()}
    options |= {
        "given": {name.lower(): parse_strike(text.replace("%", "")) for name, text in ranges.items()},
        "quantos": _quantos(quanto, tick, strike, price_strike, cap),
        "retailer": Retailer(volume, per_point, sale_price),
    }
    with running(context) as run, writing_failures(run):
        chosen: Any = catalogue.load(saved) if saved else o.named_model(model or "price-weather", settings)
        rules = get_market(market or (chosen.data.market if saved else "DE"), timezone)
        result = jobs.scenarios(price, temperature, hydro, model=chosen, market=rules, seed=run.seed, **options)
        report, forecast = scenario_report(result), result.forecast
        files = {
            "report.html": report.html(run.line),
            "scenarios.csv": result.draws.reset_index(),
            "paths.csv": _long(result, csv_paths),
            **forecast_files(run, forecast),
        }
        show(report, result.summary(), forecast.notes)
        run.write(files, figures_of(forecast.fit) | _figures(result), record([forecast.fit.model], forecast.history))


def _quantos(
    kind: str | None, tick: float | None, strike: str | None, on_price: str | None, cap: float | None
) -> "list[Quanto]":
    from bayes_power.risk.contracts import Contract, parse_strike
    from bayes_power.risk.quantos import Quanto

    if kind is None:
        require({tick, strike, on_price, cap} == {None}, "--tick, --strike, --price-strike and --cap need --quanto.")
        return []
    weather = Contract(kind.lower(), 1 if tick is None else tick, parse_strike(strike) if strike else None)
    return [Quanto(weather, Contract(kind.lower(), 1, parse_strike(on_price)) if on_price else None, cap)]


def _long(result: "Scenarios", count: int) -> "pd.DataFrame":
    table = result.forecast.paths[:count].round(4).to_dataset("series").to_dataframe()
    return table.reset_index().rename(columns={"draw": "path"})


def _figures(result: "Scenarios") -> dict[str, Any]:
    summary, conditions = result.summary(), result.conditions
    return {
        "answer": result.answer,
        "periods": {result.period.name: summary.loc["price"].to_dict()},
        "averages": summary.to_dict("index"),
        "correlations": result.correlations,
        "states": result.table().reset_index().to_dict("records"),
        "given": {"conditions": conditions, **result.given(**conditions).to_dict("index")} if conditions else None,
        "quantos": result.quantos().reset_index().to_dict("records"),
        "retailer": result.hedges().reset_index().to_dict("records"),
        "limit_share": result.forecast.limit_share,
        "notes": result.forecast.notes,
    }

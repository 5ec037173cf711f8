"""Bayesian interval forecasts and risk for power markets.

The names in `__all__` are the public surface. They load on first use, which keeps `--help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayes_power._home import ensure_compile_cache

__version__ = "0.1.0"
ensure_compile_cache()

if TYPE_CHECKING:
    from bayes_power.calendars.markets import Market
    from bayes_power.catalogue import load, model, models
    from bayes_power.data.downloads import download
    from bayes_power.data.reading import read
    from bayes_power.errors import ConvergenceError, InputError
    from bayes_power.evaluation.backtesting import backtest
    from bayes_power.evaluation.comparison import Comparison, compare
    from bayes_power.evaluation.study import Backtest
    from bayes_power.forward.curves import Curve
    from bayes_power.inference.fit import Fit
    from bayes_power.inference.forecast import Forecast
    from bayes_power.inference.model import Model
    from bayes_power.jobs.curves import curve
    from bayes_power.jobs.forecasting import fit, forecast
    from bayes_power.jobs.hedging import hedge
    from bayes_power.jobs.profiles import value
    from bayes_power.jobs.scenarios import scenarios
    from bayes_power.jobs.valuing import contract, position
    from bayes_power.parts.priors import Parameter
    from bayes_power.risk.contracts import Contract
    from bayes_power.risk.hedges import Hedge
    from bayes_power.risk.indices import index
    from bayes_power.risk.positions import Position
    from bayes_power.risk.profiles import Valuation
    from bayes_power.risk.quantos import Quanto, Retailer
    from bayes_power.risk.scenarios import Scenarios
    from bayes_power.spot.base import Move, SpotModel
    from bayes_power.workers import cluster

__all__ = [
    "Backtest",
    "Comparison",
    "Contract",
    "ConvergenceError",
    "Curve",
    "Fit",
    "Forecast",
    "Hedge",
    "InputError",
    "Market",
    "Model",
    "Move",
    "Parameter",
    "Position",
    "Quanto",
    "Retailer",
    "Scenarios",
    "SpotModel",
    "Valuation",
    "backtest",
    "cluster",
    "compare",
    "contract",
    "curve",
    "download",
    "fit",
    "forecast",
    "hedge",
    "index",
    "load",
    "model",
    "models",
    "position",
    "read",
    "scenarios",
    "value",
]

_HOMES = {
    "errors": ["ConvergenceError", "InputError"],
    "workers": ["cluster"],
    "calendars.markets": ["Market"],
    "data.downloads": ["download"],
    "data.reading": ["read"],
    "inference.model": ["Model"],
    "inference.fit": ["Fit"],
    "inference.forecast": ["Forecast"],
    "parts.priors": ["Parameter"],
    "spot.base": ["Move", "SpotModel"],
    "catalogue": ["load", "model", "models"],
    "evaluation.comparison": ["Comparison", "compare"],
    "evaluation.study": ["Backtest"],
    "evaluation.backtesting": ["backtest"],
    "risk.contracts": ["Contract"],
    "risk.hedges": ["Hedge"],
    "risk.indices": ["index"],
    "risk.positions": ["Position"],
    "forward.curves": ["Curve"],
    "jobs.curves": ["curve"],
    "risk.profiles": ["Valuation"],
    "jobs.profiles": ["value"],
    "jobs.forecasting": ["fit", "forecast"],
    "risk.quantos": ["Quanto", "Retailer"],
    "risk.scenarios": ["Scenarios"],
    "jobs.scenarios": ["scenarios"],
    "jobs.hedging": ["hedge"],
    "jobs.valuing": ["contract", "position"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

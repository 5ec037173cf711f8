"""Hourly models whose price level is simulated by `futures`. Their fit includes a fit of that model."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.families.futures.fits import FuturesFit
from bayes_power.families.futures.model import FuturesCurve
from bayes_power.inference.fit import Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.inference.resting import RestingFit, Supports
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.settings import HOLDS_A_MODEL
from bayes_power.readers.options import Reading
from bayes_power.reporting.page import Section
from bayes_power.reporting.result import Outputs
from bayes_power.support.errors import require
from bayes_power.support.settings import from_settings

_RISK_OF_THE_LEVEL = (
    "Until a month begins, its price level moves as its futures price would. During the month it moves with the long "
    "and medium factors only. The effect of that month's weather comes from the hourly model, so it is not counted "
    "twice."
)


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit(RestingFit):
    """A fit of `spot-forward`. `level` is the `FuturesFit` that simulates the price level of its paths."""

    public = (*Fit.public, "level")

    level: FuturesFit = field(default=cast(FuturesFit, None))  # set as soon as the hours are sampled
    given_level: np.ndarray | None = None  # (path, day), for a task that has drawn the futures itself. It is not saved

    @classmethod
    def sampled_supports(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Supports:
        level_model = cast(OnMarketLevel, model).level_model()
        return {"level": fit_model(level_model, level_model.view(_for_futures(data)), seed, sampling)}

    def updated_supports(self, data: Dataset, refit: Sampling | None, seed: int) -> Supports:
        if self.level.has_returns and not data.futures:
            return {"level": self.level}
        longer = self.level.joined(_for_futures(data), Reading())
        return {"level": self.level.updated_with(longer, refit, seed)}

    @staticmethod
    def own_data(data: Dataset) -> Dataset:
        """The data without the quotes, which are stored with the fit of the level."""
        return replace(data, futures=None)

    @property
    def rests_on(self) -> Supports:
        return {"level": self.level}

    def inputs_of_paths(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        shared = super().inputs_of_paths(rows, horizons, seed, paths)
        for inputs, level in zip(shared, self._levels(rows, horizons, seed, paths), strict=True):
            yield inputs | {"level_ratio": level.T}

    def _levels(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterable[np.ndarray]:
        if self.given_level is not None:
            return [self.given_level]
        simulators = self.level.simulators(self.data.days[rows], paths, seed)
        return (simulator.level_ratios(horizon) for simulator, horizon in zip(simulators, horizons, strict=True))

    @property
    def notes(self) -> list[str]:
        level = self.level
        basis = (
            f"The price level follows the {level.model.name} model, fitted to quotes up to {level.data.last.date()}."
        )
        return [*super().notes, *([basis] if level.has_returns else []), *level.model.notes(level.data)]

    def exhibits(self) -> list[Section]:
        return [*super().exhibits(), Section("The risk of the level", _RISK_OF_THE_LEVEL, self.level.plot())]

    def outputs(self) -> Outputs:
        return super().outputs().adding(figures={"level": self.level.findings()})


@dataclass(frozen=True, kw_only=True)
class OnMarketLevel(Model):
    """A model with the setting `level` takes the risk of its price level from that model of futures.

    Its simulator gets the input `level_ratio`: the simulated level on each day and path, divided by today's curve.
    """

    fit_class = CurveFit

    level: Mapping[str, Any] = field(default_factory=lambda: {"kind": FuturesCurve.kind}, metadata=HOLDS_A_MODEL)

    def __post_init__(self) -> None:
        self.level_model()
        super().__post_init__()

    @property
    def takes_futures(self) -> bool:
        return True

    def level_model(self) -> FuturesCurve:
        settings = {"name": FuturesCurve.kind, **self.level}
        kind = settings.pop("kind", FuturesCurve.kind)
        require(kind == FuturesCurve.kind, f"level must name a model of futures, but its kind is {kind!r}.")
        return from_settings(FuturesCurve, settings, "level")


def _for_futures(data: Dataset) -> Dataset:
    """The data for the model of the level. It has the spot prices, which inform the volatility even without quotes."""
    futures = data.history_of_futures.with_spot(data.base_prices(), data.market)
    return replace(data, futures=futures, drivers=data.drivers.iloc[:0, :0], system=None)

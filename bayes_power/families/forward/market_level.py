"""Hourly paths that take their level from `futures`. Their fit carries a fit of that model with it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.families.futures.fits import FuturesFit
from bayes_power.families.futures.model import FuturesCurve
from bayes_power.inference.fit import Exhibit, Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
from bayes_power.inference.resting import RestingFit, Supports
from bayes_power.modelling.contract import Arrays
from bayes_power.modelling.settings import HOLDS_A_MODEL
from bayes_power.readers.options import Reading
from bayes_power.reporting.result import Outputs
from bayes_power.support.errors import require
from bayes_power.support.settings import from_settings

_MEANING = (
    "Each month's level moves as its futures would until the month begins, and then with the long and medium factors. "
    "The weather of the month itself comes from the hourly model, so it counts once."
)


@dataclass(frozen=True, eq=False, repr=False)
class CurveFit(RestingFit):
    """A fit of `spot-forward`. `level` is the `FuturesFit` that moves its paths' level."""

    public = (*Fit.public, "level")

    level: FuturesFit = field(default=cast(FuturesFit, None))  # set as soon as the hours are sampled
    given_level: np.ndarray | None = None  # (path, day), for a task that has drawn the futures itself. It is not saved

    @classmethod
    def sampled_supports(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Supports:
        of_futures = cast(OnMarketLevel, model).level_model()
        return {"level": fit_model(of_futures, of_futures.view(_for_futures(data)), seed, sampling)}

    def updated_supports(self, data: Dataset, refit: Sampling | None, seed: int) -> Supports:
        if self.level.has_returns and not data.futures:
            return {"level": self.level}
        longer = self.level.joined(_for_futures(data), Reading())
        return {"level": self.level.updated_with(longer, refit, seed)}

    @staticmethod
    def own_data(data: Dataset) -> Dataset:
        """The level keeps the quotes."""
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
        basis = f"The level moves as {level.model.name} has learnt from the quotes up to {level.data.last.date()}."
        return [*super().notes, *([basis] if level.has_returns else []), *level.model.notes(level.data)]

    def exhibits(self) -> list[Exhibit]:
        return [*super().exhibits(), Exhibit("The risk of the level", _MEANING, self.level.plot())]

    def outputs(self) -> Outputs:
        return super().outputs().adding(figures={"level": self.level.findings()})


@dataclass(frozen=True, kw_only=True)
class OnMarketLevel(Model):
    """Its `simulate` gets `level_ratio` among the inputs: the level on each (day, path), over today's curve."""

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
        require(settings.pop("kind", FuturesCurve.kind) == FuturesCurve.kind, "level must name a model of futures.")
        return from_settings(FuturesCurve, settings, "level")


def _for_futures(data: Dataset) -> Dataset:
    """Even with no quotes, the spot prices say something of the volatility."""
    futures = data.history_of_futures.with_spot(data.base_prices(), data.market)
    return replace(data, futures=futures, drivers=data.drivers.iloc[:0, :0], system=None)

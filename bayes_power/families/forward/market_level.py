"""Hourly paths that take their level from `futures`. Their fit carries a fit of that model with it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

from bayes_power.data.dataset import Dataset
from bayes_power.families.futures.fits import FuturesFit
from bayes_power.families.futures.model import FuturesCurve
from bayes_power.inference.fit import Exhibit, Fit
from bayes_power.inference.fitting import fit_model
from bayes_power.inference.model import Model
from bayes_power.inference.options import Sampling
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
class CurveFit(Fit):
    """A fit of `spot-forward`. `level` is the `FuturesFit` that moves its paths' level."""

    public = (*Fit.public, "level")

    level: FuturesFit = field(default=cast(FuturesFit, None))  # set as soon as the hours are sampled

    @classmethod
    def sampled(cls, model: Model, data: Dataset, seed: int, sampling: Sampling) -> Self:
        level = _level_for(model, data, seed, sampling)  # first, because its input may be refused
        return super().sampled(model, data, seed, sampling).standing_on(level)

    @classmethod
    def of_parts(cls, model: Model, data: Dataset, make: Callable[[Model, Dataset, int], Fit]) -> Fit:
        fit = cast(CurveFit, make(model, data, 0))
        return fit.standing_on(_level_for(model, data, fit.seed, Sampling()))

    def standing_on(self, level: FuturesFit) -> Self:
        """The level keeps the quotes."""
        return replace(self, data=replace(self.data, futures=None)).with_part("level", level)

    @property
    def rests_on(self) -> Mapping[str, Fit]:
        return {"level": self.level}

    def updated_with(self, data: Dataset, refit: Sampling | None, seed: int) -> Fit:
        level = self.level
        if data.futures or not level.has_returns:
            longer = level.joined(_for_futures(data), Reading())
            level = cast(FuturesFit, level.updated_with(longer, refit, seed))
        hours = cast(CurveFit, super().updated_with(replace(data, futures=None), refit, seed))
        return hours.standing_on(level)

    def inputs_of_paths(self, rows: Sequence[int], horizons: Sequence[int], seed: int, paths: int) -> Iterator[Arrays]:
        simulators = self.level.simulators(self.data.days[rows], paths, seed)
        shared = super().inputs_of_paths(rows, horizons, seed, paths)
        for inputs, simulator, horizon in zip(shared, simulators, horizons, strict=True):
            yield inputs | {"level_ratio": simulator.level_ratios(horizon).T}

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


def _level_for(model: Model, data: Dataset, seed: int, sampling: Sampling) -> FuturesFit:
    of_futures = cast(OnMarketLevel, model).level_model()
    return cast(FuturesFit, fit_model(of_futures, of_futures.view(_for_futures(data)), seed, sampling))


def _for_futures(data: Dataset) -> Dataset:
    """Even with no quotes, the spot prices say something of the volatility."""
    futures = data.history_of_futures.with_spot(data.base_prices(), data.market)
    return replace(data, futures=futures, drivers=data.drivers.iloc[:0, :0], system=None)

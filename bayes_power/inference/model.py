"""The contract that every model keeps."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
import tomli_w

from bayes_power.data.dataset import Dataset, driver_name
from bayes_power.engine.graphs import Arrays
from bayes_power.engine.scan import Named
from bayes_power.engine.tape import Tensor
from bayes_power.inference.options import Sampling
from bayes_power.modelling.priors import Parameter
from bayes_power.modelling.seasons import shifted
from bayes_power.readers.datasets import Data, Drivers, read_dataset
from bayes_power.readers.options import Reading
from bayes_power.support.calls import public_call
from bayes_power.support.errors import require, unknown
from bayes_power.support.lists import join_names

if TYPE_CHECKING:
    import pymc as pm

    from bayes_power.inference.fit import Fit

MODEL_FORMAT = 1
KINDS: dict[str, type["Model"]] = {}


class Filtered(NamedTuple):
    """What a model makes of the data. Every tensor has time as its first axis."""

    log_density: Tensor  # log p(y[t] | y[:t]) in the data's units; read on scored days only
    state: Named  # what `simulate` needs to go on from the end of day t
    signals: Named  # series worth showing, by "title: label"; a label such as "{series}" names a second axis
    residual: Tensor = None  # the standardised error, for a model that ties several of these together
    mixture: Named | None = None  # the components of each day's density, for `check_density`


class Start(NamedTuple):
    """Where a simulation starts."""

    parameters: Arrays  # draws on the first axis; the prepared constants have length one there
    state: Arrays  # draws on the first axis
    history: Dataset


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """Settings and priors, with no data and no results. Get one from `bayes_power.model`.

    A subclass lists its `parameters` and supplies `filter` and `simulate`. TOML files and saved fits name it by
    its `kind`, which is never inherited: left out, it is the name of the class.
    """

    kind: ClassVar[str]
    quantity: ClassVar[str] = "price"
    information: ClassVar[str] = "the previous days"  # what each term of the likelihood is conditional on
    by_hour: ClassVar[bool] = False  # whether it models each hour, and not the day's mean
    takes_drivers: ClassVar[bool] = True
    calendar_only: ClassVar[bool] = True  # whether the inputs that `simulate` reads are free of past values
    reprices_curve: ClassVar[bool] = False  # whether its paths are shifted until their mean is a given curve
    most_draws: ClassVar[int | None] = None  # of the posterior, that paths start from
    optional_drivers: ClassVar[tuple[str, ...]] = ()  # that a fit may get later, having been made without
    model_settings: ClassVar[tuple[str, ...]] = ()  # that hold another model's table, or name its file
    usual_horizon: ClassVar[int] = 30
    checked_horizon: ClassVar[int] = 3660  # a forecast beyond it carries a note
    longest_horizon: ClassVar[int] = 3660

    name: str = "custom"
    description: str = ""
    source: str = ""
    priors: Mapping[str, str] = field(default_factory=dict)
    drivers: Mapping[str, int] = field(default_factory=dict)  # days of delay; 0 means known ahead

    def __init_subclass__(cls) -> None:
        if "kind" not in vars(cls):
            if not _is_custom(cls):
                return
            cls.kind = cls.__name__  # with its parent's kind, a saved fit would open with the parent's equations
        owner = KINDS.get(cls.kind, cls)
        require(
            _is_custom(owner) or not _is_custom(cls),
            f"{cls.__name__} cannot have the kind {cls.kind!r}, which is the catalogue's. Give it one of its own.",
        )
        KINDS[cls.kind] = cls

    def __post_init__(self) -> None:
        parameters = {parameter.name: parameter for parameter in self.parameters()}
        for name, text in self.priors.items():
            if name not in parameters:
                raise unknown("prior", name, parameters)
            parameters[name].check(text)
        for name, delay in self.drivers.items():
            require(0 <= delay <= 366, f"The delay of driver {name!r} must be 0 to 366 days, got {delay}.")
        defaults = {name: parameter.prior for name, parameter in parameters.items()}
        object.__setattr__(self, "priors", defaults | dict(self.priors))

    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    @abstractmethod
    def filter(self, parameters: Named, inputs: Named) -> Filtered:
        """On tensors. `parameters` includes the prepared constants, and `inputs` has `values`."""

    @abstractmethod
    def simulate(self, start: Start, inputs: Arrays, size: int, rng: np.random.Generator) -> Arrays:
        """`size` paths over the days of `inputs`: `values` as (draw, time, series), and any signals."""

    @property
    def series_range(self) -> tuple[int, int]:
        """The fewest and the most series that it takes."""
        return (1, 1)

    @property
    def lags(self) -> tuple[int, ...]:
        """The earlier days that must have a value for a day to be scored."""
        return (1,)

    @property
    def least_days(self) -> int:
        return 60

    def view(self, data: Dataset) -> Dataset:
        """The data as this model reads them, such as by day or by hour."""
        return data.daily()

    def dataset(self, data: Data, reading: Reading, drivers: Drivers | None) -> Dataset:
        return self.view(read_dataset(data, reading, drivers))

    def prepare(self, data: Dataset) -> Arrays:
        """Constants taken from the training data, such as a scale. They are saved with the fit."""
        return {}

    def inputs(self, data: Dataset, constants: Arrays) -> Arrays:
        """Arrays with a row for each day. No row may depend on later values."""
        # Gaps hold 1, which every transform accepts. `seen` and `scored` keep it out of all results.
        values = data.values.fillna(1.0).to_numpy(float)
        return {"values": values, "seen": self.seen(data) * 1.0, "scored": self.scored(data) * 1.0}

    def inputs_ahead(self, history: Dataset, horizon: int, constants: Arrays) -> Arrays:
        return {name: x[-horizon:] for name, x in self.inputs(history.extended(horizon), constants).items()}

    def needed_drivers(self, data: Dataset) -> list[str]:
        return data.driver_names

    def coords(self, data: Dataset) -> dict[str, list[Any]]:
        """The labels of the parameters' dims."""
        return {"series": list(data.values.columns), "driver": data.driver_names}

    def parameters_for(self, data: Dataset) -> list[Parameter]:
        """Those that these data call for: without drivers, for one, there are no effects."""
        coords = self.coords(data)
        return [parameter for parameter in self.parameters() if all(coords[dim] for dim in parameter.dims)]

    def bounds(self, history: Dataset, days: pd.DatetimeIndex) -> tuple[Any, Any]:
        """Limits for simulated values, which broadcast to (time, series)."""
        return -np.inf, np.inf

    def in_data_units(self, parameters: Arrays) -> Arrays:
        """For parameters on a transformed scale, what they amount to in the data's units."""
        return {}

    def explain(self, constants: Arrays, unit: str) -> str:
        """What a reader needs to know to read the parameters."""
        return ""

    def labelled(self, signals: Arrays, data: Dataset) -> Arrays:
        """One signal for each label of those that have a dim as their last axis."""
        result: Arrays = {}
        coords = self.coords(data)
        for name, values in signals.items():
            title, _, dim = name.partition(": {")
            labels = enumerate(coords[dim[:-1]]) if dim else ()
            result |= {f"{title}: {label}": values[..., i] for i, label in labels} or {name: values}
        return result

    def seen(self, data: Dataset) -> np.ndarray:
        return data.complete & data.driver_values(self.drivers).notna().all(axis=1).to_numpy()

    def scored(self, data: Dataset) -> np.ndarray:
        seen = self.seen(data)
        return np.all([seen, *(shifted(seen, lag) for lag in self.lags)], axis=0)

    def check_values(self, data: Dataset) -> None:
        """Refuse values that the model cannot take, in a fit or an update."""
        low, high = self.series_range
        wanted, given = f"{low} to {high}" if low < high else low, len(data.values.columns)
        mixed = f"{self.name} models days, so it cannot be set beside a model of hours. Add --daily base."
        require(high >= 24 or not data.by_hour, mixed)  # a daily model that takes 24 series takes hours too
        require(
            not data.is_mixed, f"{self.name} takes no mix of {join_names(data.names)}. Use price-weather or lunina."
        )
        require(low <= given <= high, f"{self.name} takes {wanted} series, got {given}.")

    def check(self, data: Dataset) -> None:
        """Refuse data that cannot be fitted, before anything compiles."""
        self.check_values(data)
        require(self.takes_drivers or data.drivers.empty, f"{self.name} takes no drivers. Leave them out.")
        seen, usable = self.seen(data), int(self.scored(data).sum())
        drivers = f" and every driver ({join_names(data.driver_names)})" if len(data.drivers.columns) else ""
        what, each = ("data", "") if len(data.names) == 1 else ("overlap", " for every series")
        require(
            usable >= self.least_days,
            f"Too little {what}: {self.name} needs {self.least_days} days that have a value{each}{drivers} and follow "
            f"days that do. {data.days[0].date()} to {data.last.date()} has {usable}. Give a longer series.",
        )
        table = data.driver_values(self.drivers)[seen]
        groups = {name: table.loc[:, [driver_name(c) == name for c in table]] for name in data.driver_names}
        for name, column in [*data.values[seen].items(), *groups.items()]:
            values = np.ravel(column)
            varies = np.ptp(values) > 1e-9 * np.abs(values).max()
            require(varies, f"{name!r} is constant at {values[0]:g}, so there is nothing to learn from it.")

    @property
    def is_custom(self) -> bool:
        """Whether its equations are a user's, which no test of this package has seen."""
        return _is_custom(type(self))

    def equations_on(self, data: Dataset) -> tuple["Model", Dataset]:
        """The model that holds this one's equations, with its view of the data: itself, unless it wraps another."""
        return self, data

    def check_density(self, draws: Arrays, constants: Arrays, inputs: Arrays) -> None:  # noqa: B027
        """Refuse a custom model whose density, at any of these draws, is not that of a probability distribution."""

    def notes(self, data: Dataset) -> list[str]:
        """What a reader should know about this model on these data."""
        notes = [
            f"Driver {name!r} is not declared in the model, so it counts as known ahead."
            for name in data.driver_names
            if name not in self.drivers
        ]
        if missing := int((~data.complete).sum()):
            notes.append(f"Days without a value: {missing}. They are left out, not filled in.")
        if data.driver_names and (lacking := int((data.complete & ~self.seen(data)).sum())):
            notes.append(f"Days left out, wholly or in part, because a driver is missing: {lacking}.")
        return notes

    @public_call()
    def build(self, data: Data, *, drivers: Drivers | None = None, reading: Reading) -> "pm.Model":
        """The PyMC model for these data. Its observed variable has one term for each scored day."""
        from bayes_power.modelling.building import build, check_near_prior

        require(self.parameters(), f"{self.name} only simulates, so it has no PyMC model. Score it with backtest.")
        dataset = self.dataset(data, reading, drivers)
        self.check(dataset)
        constants = self.prepare(dataset)
        check_near_prior(self, dataset, constants)
        return build(self, dataset, constants)

    @public_call()
    def fit(
        self,
        data: Data,
        *,
        drivers: Drivers | None = None,
        seed: int | None = None,
        reading: Reading,
        sampling: Sampling,
    ) -> "Fit":
        """Sample the posterior with NUTS. Raises `ConvergenceError` if the fit fails the gate."""
        from bayes_power.inference.fitting import fit_model

        fit = fit_model(self, self.dataset(data, reading, drivers), seed, sampling)
        return fit.require_converged(sampling.allow_unconverged)

    def sample(self, data: Dataset, seed: int, sampling: Sampling) -> "Fit":
        from bayes_power.inference.fitting import sample_whole

        return self.specialised(sample_whole(self, data, seed, sampling))

    def specialised(self, fit: "Fit") -> "Fit":
        """A plain fit as this model's own subclass of `Fit`, if it has one."""
        return fit

    @property
    def identity(self) -> tuple[type, str]:
        """Equal for models that compile to the same code."""
        return type(self), repr({**vars(self), "name": "", "description": "", "source": ""})

    def to_toml(self) -> str:
        """Every setting and prior, so that later changes to the defaults cannot alter it."""
        return tomli_w.dumps({"format": MODEL_FORMAT, "kind": self.kind, **asdict(self)})

    def __str__(self) -> str:
        return self.to_toml()


def _is_custom(cls: type) -> bool:
    return not cls.__module__.startswith("bayes_power.")

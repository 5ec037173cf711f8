"""From a model and its data to a `Fit`."""

from typing import TYPE_CHECKING

from bayes_power.data.dataset import Dataset
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.options import Sampling
from bayes_power.readers.options import Reading

if TYPE_CHECKING:
    from bayes_power.inference.model import Model


def fit_model(model: "Model", data: Dataset, seed: int | None, sampling: Sampling) -> Fit:
    """Check the data and sample. The fit is returned even if it fails the convergence gate."""
    model.check(data)
    return model.fit_class.sampled(model, data, resolve_seed(seed), sampling)


def reading_for(given: object, reading: Reading) -> Reading:
    """How a task reads its files. A `Fit` that it was `given` as its model brings its own market and units."""
    return given.reading_like(reading) if isinstance(given, Fit) else reading


def data_for(given: object, model: "Model", data: Dataset, reading: Reading) -> Dataset:
    """The data as `model` sees them. If the task was `given` a `Fit`, they are joined to that fit's own."""
    return given.joined(data, reading) if isinstance(given, Fit) else model.view(data)


def fit_or_update(
    given: object, model: "Model", data: Dataset, seed: int, sampling: Sampling, refit: str = "auto"
) -> Fit:
    """For a task that was `given` either a `Fit` to update, or something that names `model`."""
    if isinstance(given, Fit):
        return given.update(data, refit=refit, seed=seed, sampling=sampling)
    return model.fit(data, seed=seed, sampling=sampling)

"""`fit`."""

from bayes_power.families.catalogue import ModelLike, resolve_model
from bayes_power.inference.fit import Fit, resolve_seed
from bayes_power.inference.options import Sampling
from bayes_power.readers.contracts.quotes import Quotes
from bayes_power.readers.datasets import Data, Drivers
from bayes_power.readers.options import Reading
from bayes_power.readers.system import Volumes, with_system
from bayes_power.support.calls import public_call
from bayes_power.tasks.quoted import read_quoted


@public_call()
def fit(
    data: Data,
    model: ModelLike | None = None,
    *,
    drivers: Drivers | None = None,
    quotes: Quotes | None = None,
    system: Volumes | None = None,
    seed: int | None = None,
    reading: Reading,
    sampling: Sampling,
) -> Fit:
    """Sample a model's posterior with NUTS. Raises `ConvergenceError` if the fit fails the convergence gate.

    Parameters
    ----------
    data
        One series, or a list or table of several. For `futures`, it may be the quotes alone.
    model
        A model, its name or its TOML file. By default, one that suits the data.
    """
    seed = resolve_seed(seed)
    dataset = read_quoted(model, data, drivers, quotes, seed, reading, sampling).data
    dataset = with_system(dataset, system, reading)
    reading.require_used()
    return resolve_model(model, dataset).fit(dataset, seed=seed, sampling=sampling)

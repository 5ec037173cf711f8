"""More paths than memory holds at once, such as thousands of years of hours."""

from collections.abc import Iterator

import numpy as np

from bayes_power.inference.fit import Fit
from bayes_power.inference.forecast import Forecast
from bayes_power.support import progress

BLOCK = 500  # paths


def forecasts_in_blocks(fit: Fit, horizon: int, paths: int, seed: int) -> Iterator[Forecast]:
    """Each block has some of the paths, over the whole horizon."""
    blocks = np.array_split(np.arange(paths), -(-paths // BLOCK))
    seeds = np.random.SeedSequence(seed).generate_state(len(blocks))
    with progress.task("Simulating", len(blocks)) as show:
        for done, (block, own_seed) in enumerate(zip(blocks, seeds, strict=True), 1):
            yield fit.forecast(horizon, seed=int(own_seed), paths=len(block))
            show(done)

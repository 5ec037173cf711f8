"""More paths than memory holds at once, such as thousands of years of hours."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bayes_power.support.workers import in_order

BLOCK = 500  # paths
_WORTH_WORKERS = 1_000_000  # paths times days. A smaller job is finished before new processes have started


def in_blocks[T](work: Callable[[int, int], T], paths: int, horizon: int, seed: int) -> list[T]:
    """Call `work(paths, seed)` for each block of paths. The results are the same on any number of cores."""
    sizes = [len(block) for block in np.array_split(np.arange(paths), -(-paths // BLOCK))]
    seeds = np.random.SeedSequence(seed).generate_state(len(sizes))
    tasks = [partial(work, size, int(own_seed)) for size, own_seed in zip(sizes, seeds, strict=True)]
    return in_order("Simulating", tasks, are_small=paths * horizon < _WORTH_WORKERS)

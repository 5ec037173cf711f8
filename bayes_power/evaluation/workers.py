"""Run independent tasks through an executor. Seeds belong to the tasks, so results do not depend on it."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed

import loky

from bayes_power import progress


def completed[T](label: str, tasks: Sequence[Callable[[], T]], executor: Executor | None) -> Iterator[tuple[int, T]]:
    """Each task's position and result, as it finishes. The default is one local process for each core."""
    with progress.task(label, len(tasks)) as show:
        for done, pair in enumerate(_run(tasks, executor), 1):
            show(done)
            yield pair


def _run[T](tasks: Sequence[Callable[[], T]], executor: Executor | None) -> Iterator[tuple[int, T]]:
    workers = min(len(tasks), loky.cpu_count())
    if executor is None and workers < 2:
        yield from ((i, task()) for i, task in enumerate(tasks))
        return
    # Unlike the standard pool, loky needs no `__main__` guard and can send a class defined in a notebook.
    pool = executor or loky.ProcessPoolExecutor(workers, env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    futures = {pool.submit(task): i for i, task in enumerate(tasks)}
    try:
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        if executor is None:
            pool.shutdown(kill_workers=True)  # type: ignore[call-arg]
        else:
            for future in futures:
                future.cancel()

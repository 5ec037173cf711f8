"""Run independent tasks through an executor. Seeds belong to the tasks, so results do not depend on it."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from contextvars import ContextVar, copy_context

from bayes_power.support import progress
from bayes_power.support.errors import InputError
from bayes_power.support.home import WORKER_ENVIRONMENT
from bayes_power.support.threads import one_blas_thread
from bayes_power.support.wording import command_line, is_command_line

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)
_in_task = ContextVar("in_task", default=False)
_WAIT = 5  # seconds
# loky restarts a worker that has grown by 300 MB, and compiling one more model can take that much.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}


def in_task() -> bool:
    """Whether this code runs inside a parallel task, so that the other cores are busy too."""
    return _in_task.get()


@contextmanager
def cluster(scheduler: str | Executor | None) -> Iterator[None]:
    """Run the parallel work inside this block on `scheduler`, which is a Dask address or any executor.

    That work is the separate fits of hours, backtest origins and models, and the simulation of blocks of paths.

    For example `with bayes_power.cluster("tcp://10.0.0.5:8786"): bayes_power.backtest(...)`.
    """
    with _connected(scheduler) as executor:
        token = _executor.set(executor)
        try:
            yield
        finally:
            _executor.reset(token)


@contextmanager
def _connected(scheduler: str | Executor | None) -> Iterator[Executor | None]:
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        from distributed import Client  # an optional dependency
    except ImportError as error:
        raise InputError(
            "A scheduler's address needs Dask. Install this project with its extra: pip install '.[dask]'."
        ) from error
    try:
        client = Client(scheduler, timeout=_WAIT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check the address, and that it runs.") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _WAIT)
        except TimeoutError as error:
            raise InputError(f"The scheduler at {scheduler} has no workers. Start one with `dask worker`.") from error
        yield client.get_executor(pure=False)


def completed[T](
    label: str, tasks: Sequence[Callable[[], T]], executor: Executor | None = None, *, are_small: bool = False
) -> Iterator[tuple[int, T]]:
    """Each task's position and result, as it finishes.

    Without an executor each core gets a process, unless the tasks `are_small`.
    """
    with progress.task(label, len(tasks)) as show:
        for done, pair in enumerate(_run(tasks, executor or _executor.get(), are_small), 1):
            show(done)
            yield pair


def in_order[T](
    label: str, tasks: Sequence[Callable[[], T]], executor: Executor | None = None, *, are_small: bool = False
) -> list[T]:
    results = dict(completed(label, tasks, executor, are_small=are_small))
    return [results[i] for i in range(len(tasks))]


class _Task[T]:
    """A plain object, because Dask would look inside a `partial` for keys of its own."""

    def __init__(self, work: Callable[[], T]) -> None:
        self.work = work
        self.on_command_line = is_command_line()  # so that the worker words its messages as the caller would

    def __call__(self) -> T:
        return copy_context().run(self._run_as_task)

    def _run_as_task(self) -> T:
        _in_task.set(True)
        with command_line(self.on_command_line):
            return _on_one_thread(self.work)


@one_blas_thread()
def _on_one_thread[T](work: Callable[[], T]) -> T:
    return work()


def local_pool(workers: int) -> Executor:
    """Unlike the standard pool, loky needs no `__main__` guard and can send a class defined in a notebook."""
    import loky  # takes 0.05 s, which a run without workers can do without

    return loky.ProcessPoolExecutor(workers, env=_ENVIRONMENT | WORKER_ENVIRONMENT)


def _run[T](tasks: Sequence[Callable[[], T]], executor: Executor | None, are_small: bool) -> Iterator[tuple[int, T]]:
    import loky

    workers = 1 if are_small else min(len(tasks), loky.cpu_count())
    if in_task() or (executor is None and workers < 2):
        yield from ((i, _on_one_thread(task)) for i, task in enumerate(tasks))
        return
    pool = executor or local_pool(workers)
    futures = {pool.submit(_Task(task)): i for i, task in enumerate(tasks)}
    try:
        yield from ((futures[future], future.result()) for future in as_completed(futures))
    finally:
        if executor is None:
            unfinished = not all(future.done() for future in futures)
            pool.shutdown(kill_workers=unfinished)  # type: ignore[call-arg]
        else:
            for future in futures:
                future.cancel()

"""Progress bars on stderr. They are off unless a caller turns them on with `shown`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_shown = ContextVar("shown", default=False)


@contextmanager
def shown(on: bool = True) -> Iterator[None]:
    token = _shown.set(on)
    try:
        yield
    finally:
        _shown.reset(token)


@contextmanager
def task(description: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Show one bar, and give the function that sets how much is done. Inner tasks stay hidden."""
    if not _shown.get():
        yield lambda done: None
        return
    # Rich takes 0.03 s to import, and `read` and `index` show no bar.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bars, shown(False):
        bar = bars.add_task(f"{description:<28}", total=total)
        yield lambda done: bars.update(bar, completed=done)
        bars.update(bar, total=total or 1, completed=total or 1)

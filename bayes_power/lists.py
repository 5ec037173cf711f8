"""Short lists of names and arguments."""

from collections.abc import Iterable, Sequence
from typing import Any


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many were left out."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "(none)") + rest


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after any that has come before."""
    return [f"{name} ({names[: i + 1].count(name)})" if name in names[:i] else name for i, name in enumerate(names)]


def listed(items: Any) -> list[Any]:
    """One argument, or a list of them, as a list."""
    return list(items) if isinstance(items, list | tuple) else [items]

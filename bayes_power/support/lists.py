"""Short lists of names and arguments, and tables of settings."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any


def join_names(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many were left out."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "(none)") + rest


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after any that has come before."""
    labels: list[str] = []
    for name in names:
        numbered = (f"{name} ({number})" for number in count(2))
        labels.append(name if name not in labels else next(x for x in numbered if x not in {*labels, *names}))
    return labels


def as_list(items: Any) -> list[Any]:
    """One argument, or a list of them, as a list."""
    return list(items) if isinstance(items, list | tuple) else [items]


def as_dict(by_name: Any) -> dict[str, Any]:
    """Series by name, from a mapping, from the columns of a DataFrame, or from None."""
    return {} if by_name is None else dict(by_name)


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"WARNING: {text}" for text in warnings]


def merged(table: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The table with these changes. Nested tables are merged too, not replaced."""
    result = dict(table)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result

"""Series that a model reads from the data or simulates beside its paths, such as a variance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_power.data.dataset import Dataset
from bayes_power.data.variable import Role


@dataclass(frozen=True)
class Signal:
    """The name and unit of such a series. Signals with the same title and unit share a panel in a plot."""

    title: str
    label: str = ""  # of its line in that panel
    dim: str = ""  # the name of its last axis, if it has one. Each label of that axis then becomes a signal
    unit: str = ""  # in words that suit any data, such as "degrees"
    unit_of: Role | None = None  # the series whose unit those words stand for
    is_squared: bool = False  # whether it is in the square of that unit
    is_probability: bool = False
    is_correlation: bool = False

    @property
    def heading(self) -> str:
        return f"{self.title}, {self.unit}" if self.unit else self.title

    @property
    def name(self) -> str:
        """The heading of its column in a table."""
        return f"{self.heading}: {self.label}" if self.label else self.heading

    def axis_label(self, data: Dataset) -> str:
        for series, role in data.roles.items():
            if role is self.unit_of:
                return f"{data.units[series]}²" if self.is_squared else str(data.units[series])
        if self.is_probability:
            return "Probability"
        return "Correlation" if self.is_correlation else self.unit


CORRELATION = Signal("Correlation of shocks", dim="pair", is_correlation=True)
VARIANCE_CAPPED = Signal("Variance held at its cap", is_probability=True)


def labelled(signals: Mapping[Any, np.ndarray], coords: Mapping[str, list[Any]]) -> dict[Signal, np.ndarray]:
    """What a model returned, with one signal for each label of those that have a dim."""
    result = {}
    for key, values in signals.items():
        signal = key if isinstance(key, Signal) else _from_plain_name(key)
        if not signal.dim:
            result[signal] = values
            continue
        for position, label in enumerate(coords[signal.dim]):
            result[replace(signal, label=str(label), dim="")] = values[..., position]
    return result


def _from_plain_name(name: str) -> Signal:
    """A user's own model may name a signal "title", "title: label" or "title: {dim}"."""
    title, _, label = name.partition(": ")
    signal = Signal(title, is_probability="probability" in name)
    if label.startswith("{") and label.endswith("}"):
        return replace(signal, dim=label[1:-1])
    return replace(signal, label=label)

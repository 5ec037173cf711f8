"""Write what a service's columns hold into a table's headings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from bayes_power.data.units import Unit
from bayes_power.readers.files.tables import Table


class Meaning(NamedTuple):
    """What a service's column holds. The heading shows it in brackets, so that a user can ask for it."""

    unit: Unit
    shown: str = ""  # if that is more than the unit


def headings_like(table: Table, pattern: str) -> list[str]:
    return [heading for heading in table.cells if re.match(pattern, heading, re.IGNORECASE)]


def heading_with(name: str, meaning: Meaning) -> str:
    return f"{name} [{meaning.shown or meaning.unit}]"


def explained(table: Table, meanings: Mapping[str, Meaning]) -> Table:
    """`meanings` has the columns' names in capitals."""
    present = {name: meanings[name.upper()] for name in table.cells if name.upper() in meanings}
    headings = {name: heading_with(name, meaning) for name, meaning in present.items()}
    units = {headings[name]: meaning.unit for name, meaning in present.items()}
    return replace(table, cells=table.cells.rename(columns=headings), units={**table.units, **units})

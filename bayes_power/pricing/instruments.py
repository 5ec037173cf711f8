"""What anything with an uncertain cash flow has in common."""

from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np
import pandas as pd

from bayes_power.data.paths import Paths


class Instrument(Protocol):
    """A contract, or an exposure to be hedged. It knows its terms, and nothing of models or files."""

    def cashflows(self, paths: Paths) -> np.ndarray:
        """The money that one unit brings its holder on each draw, in all and not discounted."""


def cashflow_table(instruments: Mapping[str, Instrument] | Iterable[Instrument], paths: Paths) -> pd.DataFrame:
    """A row for each draw and a column for each instrument. Times their amounts, it is the result of a book."""
    named = instruments.items() if isinstance(instruments, Mapping) else enumerate(instruments)
    return pd.DataFrame({name: instrument.cashflows(paths) for name, instrument in named}, range(len(paths)))

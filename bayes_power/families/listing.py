"""The catalogue as a table. It imports no model, which keeps it quick."""

import pandas as pd

from bayes_power.families.entries import entries
from bayes_power.support.settings import read_toml


def models() -> pd.DataFrame:
    """The catalogue: each model's name, description and source."""
    tables = [read_toml(path) for _, path in sorted(entries().items())]
    return pd.DataFrame(tables, columns=["name", "description", "source"]).set_index("name")

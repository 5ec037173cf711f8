"""The catalogue as a table. It imports no model, which keeps it quick."""

import tomllib

import pandas as pd

from bayes_power.families.entries import entries


def models() -> pd.DataFrame:
    """The catalogue: each model's name, description and source."""
    tables = [tomllib.loads(path.read_text("utf-8")) for _, path in sorted(entries().items())]
    return pd.DataFrame(tables, columns=["name", "description", "source"]).set_index("name")

"""German prices across the split of the zone DE-AT-LU, since which Germany's zone is DE-LU."""

import pandas as pd

SPLIT = pd.Timestamp("2018-10-01")  # the first day of DE-LU
SPLIT_NOTE = "Prices before 2018-10-01 are those of DE-AT-LU."


def joined_at_split(de_at_lu: pd.Series, de_lu: pd.Series) -> pd.Series:
    split = SPLIT.tz_localize("Europe/Berlin")
    return pd.concat([de_at_lu[de_at_lu.index < split], de_lu[de_lu.index >= split]])

"""Weather stations' names, as they are matched and as they head a column."""

import re

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def plain_name(name: str) -> str:
    return "_".join(re.findall("[a-z0-9]+", name.casefold().translate(_UMLAUTS)))


def label(stations: dict[str, str], station_id: str) -> str:
    """What its columns start with. `stations` holds names by id."""
    name = plain_name(stations[station_id])
    has_namesake = [plain_name(other) for other in stations.values()].count(name) > 1
    return f"{name}_{station_id.lower()}" if has_namesake else name

"""`download`: public data as a table that the other commands read."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from platformdirs import user_cache_dir

from bayes_power.calendars.markets import local_days
from bayes_power.calendars.periods import DayLike, parse_day
from bayes_power.readers.downloads import dwd, nve, smard
from bayes_power.readers.downloads.service import Request, Service
from bayes_power.support.errors import require, unknown
from bayes_power.support.files import PathLike

_SERVICES = {"smard": smard, "dwd": dwd, "nve": nve}


def download(
    source: str,
    names: str | Sequence[str] = (),
    *,
    since: DayLike | None = None,
    as_of: DayLike | None = None,
    resolution: str | None = None,
    cache: PathLike | None = None,
    url: str | None = None,
    timeout: float = 60,
) -> pd.DataFrame:
    """A table by time, with `credit` and `notes` in its `attrs`. Nothing is returned unless every part arrived.

    Parameters
    ----------
    source, names
        "smard" with series such as "price", "load" or "wind_forecast"; "dwd" with stations, by name or id;
        "nve" with areas such as "NO" or "NO2".
    resolution
        For smard "hour" or "quarterhour", and for dwd "day" or "hour".
    cache, url
        The folder that keeps what no longer changes, and the address of a mirror of the service.
    """
    if source.lower() not in _SERVICES:
        raise unknown("source", source, _SERVICES)
    module = _SERVICES[source.lower()]
    resolution = resolution or module.RESOLUTIONS[0]
    if resolution not in module.RESOLUTIONS:
        raise unknown("resolution", resolution, module.RESOLUTIONS)
    first, last = parse_day(since or module.usual_start(), "since"), parse_day(as_of or "2200-01-01", "as-of")
    require(first <= last, f"--since {first.date()} is after --as-of {last.date()}.")
    require(timeout > 0, f"The timeout must be above 0, got {timeout}.")
    request = Request([names] if isinstance(names, str) else list(dict.fromkeys(names)), first, last, resolution, [])
    with Service(url or module.URL, Path(cache or user_cache_dir("bayes_power")), timeout) as service:
        table = module.fetch(service, request)
    days = local_days(table.index)
    table = table[(days >= first) & (days <= last)].dropna(how="all").rename_axis("time")
    empty = table.columns[table.isna().all()]
    require(empty.empty, f"{source} has no values of {', '.join(empty)} from {first.date()} on.")
    for name, column in table.items():
        steps = column.dropna().index.to_series().diff()
        if len(gaps := steps[steps > 1.5 * steps.min()]):
            request.notes.append(
                f"{name} has {len(gaps)} gaps at the source, the longest before {gaps.idxmax().date()}."
            )
    table.attrs = {"credit": module.CREDIT, "notes": request.notes}
    return table

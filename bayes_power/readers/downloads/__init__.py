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
from bayes_power.support.home import writable_folder
from bayes_power.support.wording import option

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
    source
        "smard" for German prices, load, wind and solar; "dwd" for German weather; "nve" for Norway's reservoirs.
    names
        For smard, series such as "price" (the default), "load" or "wind_forecast". For dwd, stations by name or id.
        For nve, areas such as "NO" (the default) or "NO2".
    since
        The first day to fetch. Left out: four calendar years ago for smard, 1990 for dwd and 1995 for nve.
    as_of
        The last day to fetch. Left out, the newest.
    resolution
        For smard "hour" (the default) or "quarterhour", and for dwd "day" (the default) or "hour".
    cache
        The folder that keeps what no longer changes. Left out, the user's cache folder.
    url
        The address of a mirror of the service.
    timeout
        How many seconds to wait for a reply.
    """
    if source.lower() not in _SERVICES:
        raise unknown("source", source, _SERVICES)
    module = _SERVICES[source.lower()]
    resolution = resolution or module.RESOLUTIONS[0]
    if resolution not in module.RESOLUTIONS:
        raise unknown("resolution", resolution, module.RESOLUTIONS)
    first = parse_day(since or module.usual_start(), option("since"))
    last = parse_day(as_of or "2200-01-01", option("as_of"))
    require(first <= last, f"{option('since', str(first.date()))} is after {option('as_of', str(last.date()))}.")
    require(timeout > 0, f"{option('timeout')} must be above 0, got {timeout}.")
    distinct_names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    request = Request(distinct_names, first, last, resolution)

    folder = Path(cache) if cache else writable_folder(Path(user_cache_dir("bayes_power")))
    with Service(url or module.URL, folder, timeout) as service:
        table = module.fetch(service, request)
    days = local_days(table.index)
    table = table[(days >= first) & (days <= last)].dropna(how="all").rename_axis("time")
    empty = table.columns[table.isna().all()]
    require(empty.empty, f"{source} has no values of {', '.join(empty)} from {first.date()} on.")
    table.attrs = {"credit": module.CREDIT, "notes": [*request.notes, *_notes_on_gaps(table)]}
    return table


def _notes_on_gaps(table: pd.DataFrame) -> list[str]:
    notes = []
    for name, column in table.items():
        steps = column.dropna().index.to_series().diff()
        gaps = steps[steps > 1.5 * steps.min()]
        if len(gaps):
            notes.append(f"{name} has {len(gaps)} gaps at the source, the longest before {gaps.idxmax().date()}.")
    return notes

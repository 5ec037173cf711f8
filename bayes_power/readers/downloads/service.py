"""Fetch a file with retries, and keep it only once it has been read without fault."""

import time
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple, Self

import httpx
import pandas as pd

from bayes_power import __version__
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import replacing

PAUSES = (1, 2, 4)  # seconds before each retry
_MOST_BYTES = 200 * 10**6


class Request(NamedTuple):
    names: list[str]
    first: pd.Timestamp
    last: pd.Timestamp
    resolution: str
    notes: list[str]


class NotFound(InputError):
    pass


class Service:
    def __init__(self, url: str, cache: Path, timeout: float) -> None:
        require(url.startswith(("http://", "https://")), f"--url must start with http:// or https://, got {url!r}.")
        self._url, self._cache, self._timeout = url.rstrip("/") + "/", cache, timeout
        self._client = httpx.Client(
            timeout=timeout, follow_redirects=True, headers={"User-Agent": f"bayes-power/{__version__}"}
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get[T](self, path: str, parse: Callable[[bytes], T], settled: Callable[[T], bool] = lambda _: False) -> T:
        """`parse` raises ValueError on a bad reply. A file that is `settled` will not change, so it is cached."""
        url = self._url + path
        kept = self._cache / sha256(url.encode()).hexdigest()[:32]
        with suppress(OSError, ValueError, LookupError, TypeError):  # absent or damaged
            return parse(kept.read_bytes())
        for pause in (*PAUSES, 0):
            try:
                result = parse(content := self._fetch(url))
                break
            except NotFound:
                raise
            except (httpx.HTTPError, httpx.InvalidURL, ValueError, LookupError, TypeError) as error:
                cause = f"{type(error).__name__}: {error}".partition("\n")[0]
                time.sleep(pause)
        else:
            raise InputError(f"Could not download {url} in {len(PAUSES) + 1} tries ({cause}). Try again later.")
        if settled(result):
            with suppress(InputError), replacing(kept) as scratch:  # a cache that cannot be written only costs time
                scratch.write_bytes(content)
        return result

    def _fetch(self, url: str) -> bytes:
        content, deadline = bytearray(), time.monotonic() + 10 * self._timeout
        with self._client.stream("GET", url) as reply:
            if reply.status_code == 404:
                raise NotFound(f"The service has no {url}.")
            reply.raise_for_status()
            for block in reply.iter_bytes():
                content += block
                require(len(content) <= _MOST_BYTES and time.monotonic() < deadline, "the reply does not end")
        require(content.strip(), "the reply is empty")
        return bytes(content)

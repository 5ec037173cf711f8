"""Fetch a file with retries, and keep it only once it has been read without fault."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Self

import httpx
import pandas as pd
import tenacity

from bayes_power import __version__
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import replacing
from bayes_power.support.wording import option

TRIES = 4
FIRST_PAUSE = 1  # seconds; it doubles with each try
_MOST_BYTES = 200 * 10**6
_BAD_CONTENT = (ValueError, LookupError, TypeError)  # what parsing raises
_FAULTS = (httpx.HTTPError, httpx.InvalidURL, *_BAD_CONTENT)


@dataclass(frozen=True)
class Request:
    names: list[str]
    first: pd.Timestamp
    last: pd.Timestamp
    resolution: str
    notes: list[str] = field(default_factory=list)  # for the user, added while it is fetched


class NotFound(InputError):
    """The service has no such file, so another try would not help."""


class Service:
    def __init__(self, url: str, cache: Path, timeout: float) -> None:
        is_web_address = url.startswith(("http://", "https://"))
        require(is_web_address, f"{option('url')} must start with http:// or https://, got {url!r}.")
        self._url = url.rstrip("/") + "/"
        self._cache = cache
        self._timeout = timeout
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
        with suppress(OSError, *_BAD_CONTENT):  # absent or damaged
            return parse(kept.read_bytes())

        # Parsing is part of a try, because a service may send half a file with the status 200.
        @tenacity.retry(
            retry=tenacity.retry_if_exception_type(_FAULTS) & tenacity.retry_if_not_exception_type(NotFound),
            stop=tenacity.stop_after_attempt(TRIES),
            wait=tenacity.wait_exponential(multiplier=FIRST_PAUSE),
        )
        def fetch_and_parse() -> tuple[bytes, T]:
            content = self._fetch(url)
            return content, parse(content)

        try:
            content, result = fetch_and_parse()
        except tenacity.RetryError as error:
            fault = error.last_attempt.exception()
            cause = f"{type(fault).__name__}: {fault}".partition("\n")[0]
            raise InputError(f"Could not download {url} in {TRIES} tries ({cause}). Try again later.") from fault
        if settled(result):
            with suppress(InputError), replacing(kept) as scratch:  # a cache that cannot be written only costs time
                scratch.write_bytes(content)
        return result

    def _fetch(self, url: str) -> bytes:
        content = bytearray()
        deadline = time.monotonic() + 10 * self._timeout
        with self._client.stream("GET", url) as reply:
            if reply.status_code == 404:
                raise NotFound(f"The service has no {url}.")
            reply.raise_for_status()
            for block in reply.iter_bytes():
                content += block
                require(len(content) <= _MOST_BYTES and time.monotonic() < deadline, "the reply does not end")
        require(content.strip(), "the reply is empty")
        return bytes(content)

"""Fetch a file with retries, and keep it only once it has been read without fault."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Self
from urllib.parse import urljoin

import httpx
import pandas as pd
import tenacity

from bayes_power.readers.downloads.connection import open_client
from bayes_power.readers.downloads.refusals import Refused, asked_pause, check_connection, check_reply
from bayes_power.support.errors import InputError, require
from bayes_power.support.files import replacing
from bayes_power.support.wording import option

TRIES = 4
FIRST_PAUSE = 1  # seconds; it doubles with each try
_NOTICED_PAUSE = 5  # seconds from which a pause of our own is announced
_MOST_BYTES = 200 * 10**6
_BAD_CONTENT = (ValueError, LookupError, TypeError)  # what parsing raises
_FAULTS = (httpx.HTTPError, httpx.InvalidURL, *_BAD_CONTENT)
_log = logging.getLogger(__name__)  # unless logging is set up, warnings go to stderr


@dataclass(frozen=True)
class Request:
    names: list[str]
    first: pd.Timestamp
    last: pd.Timestamp
    resolution: str
    notes: list[str] = field(default_factory=list)  # for the user, added while it is fetched
    licences: list[str] = field(default_factory=list)  # that the replies state


class Service:
    def __init__(self, url: str, cache: Path, timeout: float) -> None:
        is_web_address = url.startswith(("http://", "https://"))
        require(is_web_address, f"{option('url')} must start with http:// or https://, got {url!r}.")
        self.url = url.rstrip("/") + "/"
        self._cache = cache
        self._timeout = timeout
        self._client = open_client(timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def get[T](
        self,
        path: str,
        parse: Callable[[bytes], T],
        settled: Callable[[T], bool] = lambda _: False,
        rate_limit_factor: float = 1,
    ) -> T:
        """`parse` raises ValueError on a bad reply. A file that is `settled` will not change, so it is cached.

        `rate_limit_factor` multiplies our pauses after "too many requests", unless the service says how long to wait.
        """
        url = urljoin(self.url, path)
        kept = self._cache / sha256(url.encode()).hexdigest()[:32]
        with suppress(OSError, *_BAD_CONTENT):  # absent or damaged
            return parse(kept.read_bytes())

        # Parsing is part of a try, because a service may send half a file with the status 200.
        @tenacity.retry(
            retry=tenacity.retry_if_exception_type(_FAULTS) & tenacity.retry_if_not_exception_type(Refused),
            stop=tenacity.stop_after_attempt(TRIES),
            wait=partial(_pause, rate_limit_factor),
            before_sleep=_announce,
        )
        def fetch_and_parse() -> tuple[bytes, T]:
            try:
                content = self._fetch(url)
            except httpx.TransportError as error:
                check_connection(error, url)
                raise
            return content, parse(content)

        try:
            content, result = fetch_and_parse()
        except tenacity.RetryError as error:
            fault = error.last_attempt.exception()
            cause = f"{type(fault).__name__}: {fault}".partition("\n")[0]
            is_unreachable = isinstance(fault, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
            advice = (
                "Check the connection, and HTTPS_PROXY if you need a proxy" if is_unreachable else "Try again later"
            )
            raise InputError(f"Could not download {url} in {TRIES} tries ({cause}). {advice}.") from fault
        if settled(result):
            with suppress(InputError), replacing(kept) as scratch:  # a cache that cannot be written only costs time
                scratch.write_bytes(content)
        return result

    def _fetch(self, url: str) -> bytes:
        content = bytearray()
        deadline = time.monotonic() + 10 * self._timeout
        with self._client.stream("GET", url) as reply:
            check_reply(reply, url)
            for block in reply.iter_bytes():
                content += block
                require(
                    len(content) <= _MOST_BYTES and time.monotonic() < deadline, "the reply is too large or too slow"
                )
        require(content.strip(), "the reply is empty")
        return bytes(content)


def _failed_reply(state: tenacity.RetryCallState) -> httpx.Response | None:
    fault = state.outcome.exception() if state.outcome else None
    return fault.response if isinstance(fault, httpx.HTTPStatusError) else None


def _pause(rate_limit_factor: float, state: tenacity.RetryCallState) -> float:
    """The seconds before the next try: our own, or more if the service asks for it."""
    own = FIRST_PAUSE * 2 ** (state.attempt_number - 1)
    reply = _failed_reply(state)
    if reply is None:
        return own
    if asked := asked_pause(reply):
        return max(asked, own)
    return own * rate_limit_factor if reply.status_code == httpx.codes.TOO_MANY_REQUESTS else own


def _announce(state: tenacity.RetryCallState) -> None:
    reply = _failed_reply(state)
    pause = state.next_action.sleep if state.next_action else 0
    if reply is not None and (asked_pause(reply) or pause >= _NOTICED_PAUSE):
        _log.warning("%s is busy or limits requests. Waiting %.0f s.", reply.url.host, pause)

"""Which failed requests are worth another try, and after how long."""

from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus

import httpx

from bayes_power.readers.downloads.connection import certificate_fault
from bayes_power.support.errors import InputError

LONGEST_PAUSE = 300  # seconds that a service may ask us to wait
_TEMPORARY = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_EARLY, HTTPStatus.TOO_MANY_REQUESTS)
_PROXY_LOGIN = "The proxy wants a login. Give it in HTTPS_PROXY, as in http://user:password@proxy.example.com:8080."
_ADVICE: dict[int, str] = {
    HTTPStatus.FORBIDDEN: "The service, or a proxy on the way, does not allow it. Ask your network administrator.",
    HTTPStatus.PROXY_AUTHENTICATION_REQUIRED: _PROXY_LOGIN,
}


class Refused(InputError):
    """Another try would not help."""


class NotFound(Refused):
    """The service has no such file."""


def check_reply(reply: httpx.Response, url: str) -> None:
    """Raise `Refused` if the answer is final, and httpx's own error if it may be temporary."""
    status = reply.status_code
    if status == HTTPStatus.NOT_FOUND:
        raise NotFound(f"The service has no {url}.")
    if _is_final(status):
        raise _refusal(f"The request for {url} was refused", status)
    if reply.is_error and (pause := asked_pause(reply)) > LONGEST_PAUSE:
        raise Refused(f"{reply.url.host} asks for a pause of {pause / 60:,.0f} minutes. Try again after that.")
    reply.raise_for_status()


def check_connection(error: httpx.TransportError, url: str) -> None:
    """Raise `Refused` for a certificate that is not trusted, and for a proxy's final answer."""
    if fault := certificate_fault(error):
        reason = getattr(fault, "verify_message", fault)
        raise Refused(
            f"The certificate for {url} is not trusted ({reason}). If your company inspects HTTPS, add its root "
            "certificate to the system's store, or set SSL_CERT_FILE to a PEM file that holds it."
        ) from error
    status = str(error)[:3]  # httpx gives a proxy's answer only as text, such as "403 Forbidden"
    if isinstance(error, httpx.ProxyError) and status.isdecimal() and _is_final(int(status)):
        raise _refusal(f"The proxy refused to connect to {url}", int(status)) from error


def asked_pause(reply: httpx.Response) -> float:
    """The seconds of `Retry-After`, which is a number or a date. 0 if there is none that can be read."""
    text = reply.headers.get("Retry-After", "").strip()
    if text.replace(".", "", 1).isdecimal():
        return float(text)
    then = _http_date(text)
    now = _http_date(reply.headers.get("Date", "")) or datetime.now(UTC)  # our clock may differ from the service's
    return max((then - now).total_seconds(), 0) if then else 0


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _is_final(status: int) -> bool:
    return httpx.codes.is_client_error(status) and status not in _TEMPORARY


def _refusal(what: str, status: int) -> Refused:
    answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
    return Refused(f"{what}: {answer}. {_ADVICE.get(status, 'Another try would not help.')}")

"""An HTTP client that uses a company's proxy and certificates, and explains the errors that they cause."""

import os
import ssl
from pathlib import Path

import certifi
import httpx
import truststore

from bayes_power import __version__
from bayes_power.support.errors import InputError

_CERTIFICATE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


def open_client(timeout: float) -> httpx.Client:
    """httpx takes the proxy from HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY, or from the system's settings."""
    trusted = _trusted_certificates()
    headers = {"User-Agent": f"bayes-power/{__version__}"}
    try:
        return httpx.Client(timeout=timeout, follow_redirects=True, headers=headers, verify=trusted)
    except ImportError as error:
        raise InputError("A SOCKS proxy is set, which needs one more package: pip install 'httpx[socks]'.") from error
    except (ValueError, httpx.InvalidURL):
        # The setting is not repeated, because it may hold a password.
        raise InputError(
            "The proxy settings cannot be used. Check NO_PROXY, and that HTTPS_PROXY, HTTP_PROXY and ALL_PROXY "
            "look like http://proxy.example.com:8080."
        ) from None


def _trusted_certificates() -> ssl.SSLContext:
    """The system's store, with the certificates that the environment names. Some systems have no store."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    named = {variable: Path(os.environ[variable]) for variable in _CERTIFICATE_VARIABLES if os.environ.get(variable)}
    if not named:
        context.load_verify_locations(cafile=certifi.where())
    for variable, path in named.items():
        try:
            if path.is_dir():
                context.load_verify_locations(capath=path)
            else:
                context.load_verify_locations(cafile=path)
        except OSError as error:
            raise InputError(
                f"{variable} names {path}, which is not a readable file of certificates in PEM format. "
                "Correct or unset it."
            ) from error
    return context


def certificate_fault(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    """The failed check of a certificate that lies behind an error, if there is one."""
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error

"""Rate limits, refusals, and a company's proxy and certificates. Everything listens on loopback."""

import json
import select
import socket
import ssl
from base64 import b64encode
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler
from types import SimpleNamespace

import pytest
import trustme

import bayes_power as bp

WEEKS = [{"dato_Id": f"2024-01-{day}", "omrType": "NO", "omrnr": 0, "fylling_TWh": day} for day in (14, 21)]
VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


@pytest.fixture(autouse=True)
def reservoirs(server, monkeypatch):
    server.files["/HentOffentligData"] = json.dumps(WEEKS).encode()
    for name in VARIABLES:
        monkeypatch.delenv(name, raising=False)


def arrives(server):
    return server.get("nve")["norway_twh"].tolist() == [14, 21]


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        ({"Retry-After": "31"}, 31),
        ({"Retry-After": "Sun, 06 Nov 1994 08:50:17 GMT", "Date": "Sun, 06 Nov 1994 08:49:37 GMT"}, 40),
        ({"Retry-After": "Sun Nov  6 08:50:17 1994", "Date": "Sun, 06 Nov 1994 08:49:37 GMT"}, 40),
    ],
)
def test_retry_after_is_honoured_and_announced(server, pauses, caplog, status, headers, seconds):
    server.faults, server.headers = {"Hent": [status]}, headers
    assert arrives(server)
    assert pauses == [seconds]
    assert f"Waiting {seconds} s" in caplog.text


def test_a_date_is_measured_by_our_clock_if_the_service_gives_none(server, pauses):
    server.faults = {"Hent": [429]}
    server.headers = {"Retry-After": format_datetime(datetime.now(UTC) + timedelta(seconds=100), usegmt=True)}
    assert arrives(server)
    assert 80 < pauses[0] <= 100


@pytest.mark.parametrize("text", ["soon", "-5", "0", "nan", "Sun, 06 Nov 1994 08:49:37 GMT"])
def test_a_useless_retry_after_leaves_our_own_pause(server, pauses, text):
    server.faults, server.headers = {"Hent": [429]}, {"Retry-After": text}
    assert arrives(server)
    assert pauses == [1]


def test_a_long_pause_is_left_to_the_user(server, pauses):
    server.faults, server.headers = {"Hent": [429]}, {"Retry-After": "7200"}
    with pytest.raises(bp.InputError, match="a pause of 120 minutes"):
        server.get("nve")
    assert (pauses, len(server.asked)) == ([], 1)


@pytest.mark.parametrize("status", [400, 401, 403, 407, 410, 422])
def test_a_final_answer_is_not_retried(server, status):
    server.faults = {"Hent": [status]}
    with pytest.raises(bp.InputError, match=f"was refused: {status}"):
        server.get("nve")
    assert len(server.asked) == 1


@pytest.fixture
def company(server, listen, tmp_path):
    """The service behind TLS with a private authority's certificate, and a proxy that tunnels only to it."""
    authority = trustme.CA()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    port = listen(server.handler, tls)
    server.url = f"https://127.0.0.1:{port}"
    state = SimpleNamespace(pem=tmp_path / "company.pem", logins=[], status=200)
    authority.cert_pem.write_to_path(state.pem)

    class Proxy(BaseHTTPRequestHandler):
        def do_CONNECT(self):
            state.logins.append(self.headers["Proxy-Authorization"])
            self.send_response_only(state.status)
            self.end_headers()
            if state.status == 200:
                with socket.create_connection(("127.0.0.1", port)) as upstream:
                    relay(self.connection, upstream)

    state.proxy = f"127.0.0.1:{listen(Proxy)}"
    return state


def relay(one, other):
    while ready := select.select([one, other], [], [], 2)[0]:
        try:
            block = ready[0].recv(65536)
            (other if ready[0] is one else one).sendall(block)
        except OSError:
            return
        if not block:
            return


@pytest.fixture
def proxied(company, monkeypatch):
    monkeypatch.delenv("no_proxy")
    monkeypatch.setenv("HTTPS_PROXY", f"http://anna:secret@{company.proxy}")
    return company


@pytest.mark.parametrize("variable", VARIABLES)
def test_a_private_authority_is_trusted_once_it_is_named(server, company, monkeypatch, pauses, variable):
    with pytest.raises(bp.InputError, match=r"certificate .* is not trusted .*SSL_CERT_FILE"):
        server.get("nve")
    assert pauses == []
    monkeypatch.setenv(variable, str(company.pem))
    assert arrives(server)


def test_a_trusted_certificate_must_be_for_the_host(server, company, monkeypatch, listen):
    authority = trustme.CA()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("other.example").configure_cert(tls)
    authority.cert_pem.write_to_path(company.pem)
    monkeypatch.setenv("SSL_CERT_FILE", str(company.pem))
    server.url = f"https://127.0.0.1:{listen(server.handler, tls)}"
    with pytest.raises(bp.InputError, match="is not trusted"):
        server.get("nve")


def test_the_proxy_is_used_unless_no_proxy_names_the_host(server, proxied, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(proxied.pem))
    assert arrives(server)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    assert arrives(server)
    assert proxied.logins == [f"Basic {b64encode(b'anna:secret').decode()}"]


@pytest.mark.parametrize(
    ("status", "cause", "tries"),
    [(200, "is not trusted", 1), (403, "proxy refused.*403", 1), (407, "wants a login", 1), (502, "HTTPS_PROXY", 4)],
)
def test_a_fault_at_the_proxy_is_named(server, proxied, status, cause, tries):
    proxied.status = status
    with pytest.raises(bp.InputError, match=cause) as refusal:
        server.get("nve")
    assert len(proxied.logins) == tries
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("variable", "value"),
    [("SSL_CERT_FILE", "absent.pem"), ("REQUESTS_CA_BUNDLE", __file__), ("HTTPS_PROXY", "ftp://anna:secret@127.0.0.1")],
)
def test_a_bad_setting_is_named(server, monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(bp.InputError, match=variable) as refusal:
        server.get("nve")
    assert "secret" not in str(refusal.value)

"""A server on loopback that mimics each service, and misbehaves on request. Its numbers are made up."""

import os
import threading
import time
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import bayes_power as bp
from bayes_power.readers.downloads import service


@pytest.fixture
def listen():
    """Starts a server for a handler, with TLS if it gets a context, and gives its port."""
    with ExitStack() as stack:

        def start(handler, tls=None):
            running = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), handler))
            if tls:
                running.socket = tls.wrap_socket(running.socket, server_side=True)
            threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(running.shutdown)
            return running.server_port

        yield start


@pytest.fixture
def server(tmp_path, monkeypatch, listen):
    """`files` holds the replies by path, and `answer` makes any others.

    `faults` holds what to do first on a path that contains the key, and `headers` go with those replies.
    """
    state = SimpleNamespace(files={}, faults={}, headers={}, asked=[], answer=lambda _: b"", cache=tmp_path / "cache")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            fault = next((todo.pop(0) for key, todo in state.faults.items() if key in self.path and todo), None)
            if fault == "slow":
                return threading.Event().wait(1)
            whole = state.files.get(self.path) or state.answer(self.path)
            body = {"empty": b"", "html": b"<html>Wait</html>", "cut": whole[:-30], "dropped": whole[:-30]}.get(
                fault, whole
            )
            self.send_response_only(fault if isinstance(fault, int) else 200 if whole else 404)
            for name, value in state.headers.items() if fault else ():
                self.send_header(name, value)
            self.send_header("Content-Length", str(len(whole if fault == "dropped" else body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    monkeypatch.setattr(service, "FIRST_PAUSE", 0)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    state.handler = Handler
    state.url = f"http://127.0.0.1:{listen(Handler)}"
    state.get = lambda *given, **more: bp.download(*given, url=state.url, cache=state.cache, timeout=0.7, **more)
    return state


@pytest.fixture
def pauses(server, monkeypatch):
    """The real pauses between tries, recorded and not waited for."""
    seconds = []
    monkeypatch.setattr(service, "FIRST_PAUSE", 1)
    monkeypatch.setattr(time, "sleep", seconds.append)
    return seconds

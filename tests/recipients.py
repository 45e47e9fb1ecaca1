"""A mail server and a webhook on loopback, which keep what they are sent."""

import email
import email.policy
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

SECRET = "hunter2-s3cret"


@pytest.fixture(autouse=True)
def _no_pause_between_tries(monkeypatch):
    monkeypatch.setattr("nvpipe.pipeline.notifying.RETRY_SECONDS", 0.0)


@pytest.fixture
def mailbox():
    mails = []

    async def keep(_server, _session, envelope):
        mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def log_in(_server, _session, _envelope, _mechanism, login):
        return AuthResult(success=login.password == SECRET.encode(), handled=False)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = Controller(
        SimpleNamespace(handle_DATA=keep),
        hostname="127.0.0.1",
        port=port,
        server_hostname="localhost",
        ready_timeout=60,
        authenticator=log_in,
        auth_require_tls=False,
    )
    server.start()
    url = f"mailto://shop:{SECRET}@127.0.0.1:{port}?from=shop@shop.test&to=planner@shop.test"
    yield SimpleNamespace(url=url, mails=mails)
    server.stop()


@pytest.fixture
def webhook(monkeypatch):
    """It answers with `status`."""
    hook = SimpleNamespace(posts=[], status=200)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(hook.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        hook.url = f"json://127.0.0.1:{server.server_port}/hooks/{SECRET}"
        yield hook
        server.shutdown()

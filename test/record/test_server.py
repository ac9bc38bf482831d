"""The live page's server, against its own clients on loopback."""

import contextlib
import gzip
import itertools
import socket

import pytest
from support.pages import serving

from fairuav_ros.mission.errors import InputError
from fairuav_ros.record.report.server import Document, PageServer

BOUND_S = 60


@pytest.fixture(scope="module")
def server():
    numbers = itertools.count()
    documents = {
        "/": Document("text/html", lambda: f"page {next(numbers)}", 1e6),
        "/large": Document("text/plain", lambda: "x" * 20_000_000, 1e6),
    }
    with serving(documents) as running:
        yield running


def connect(server, request=b""):
    client = socket.create_connection(("127.0.0.1", server.port), BOUND_S)
    client.sendall(request)
    return client


def ask(server, request):
    with connect(server, request) as client:
        head, _, body = client.makefile("rb").read().partition(b"\r\n\r\n")
    return int(head.split()[1]), body


def test_one_making_of_a_document_serves_every_client(server):
    assert {ask(server, b"GET /?a=b HTTP/1.1\r\n\r\n") for _ in range(20)} == {(200, b"page 0")}
    _, zipped = ask(server, b"GET / HTTP/1.1\r\nAccept-Encoding: br, gzip\r\n\r\n")
    assert gzip.decompress(zipped) == b"page 0"
    assert ask(server, b"HEAD / HTTP/1.1\r\nHost: [::1]:80\r\n\r\n") == (200, b"")


@pytest.mark.parametrize(
    ("start", "status"),
    [
        (b"GET /../status.json HTTP/1.1", 404),
        (b"GET /readings.csv HTTP/1.1", 404),
        (b"POST / HTTP/1.1", 405),
        (b"GET / HTTP/1.1\r\nHost: rebound.invalid:80", 403),
        (b"GET / HTTP/1.1\r\nHost: localhost:80", 200),
        (b"\xff\x00 hello", 400),
        (b"GET / HTTP/1.1\r\nCookie: ".ljust(8190, b"a"), 400),
    ],
    ids=lambda value: str(value)[:40],
)
def test_all_but_its_documents_is_refused(server, start, status):
    assert ask(server, (start + b"\r\n\r\n")[:8192])[0] == status


def test_clients_that_stall_are_dropped_and_keep_nobody_out(server):
    with contextlib.ExitStack() as stack:
        oldest, *_ = [stack.enter_context(connect(server)) for _ in range(140)]
        stack.enter_context(connect(server, b"GET / HTT"))
        stack.enter_context(connect(server, b"GET /large HTTP/1.1\r\n\r\n"))  # and never reads
        assert ask(server, b"GET / HTTP/1.1\r\n\r\n") == (200, b"page 0")
        oldest.settimeout(2)  # long before its request is overdue
        assert oldest.recv(1) == b""


def test_a_port_that_is_taken_is_named(server):
    with pytest.raises(InputError, match=f"port {server.port}: Address already in use$"):
        PageServer("127.0.0.1", server.port)

"""A web server for a few fixed documents, on which no client can spend more than a share of time.

`http.server` starts a thread for every connection, so a flood of them would starve its process.
"""

import asyncio
import contextlib
import gzip
import ipaddress
import math
import re
import socket
import threading
import time
from collections.abc import Callable, Mapping
from http import HTTPStatus

from fairuav_ros.mission.errors import InputError

LOOPBACK = "127.0.0.1"
# Of a core: for answering all clients, and for keeping one document up to date.
_SERVING_SHARE, _MAKING_SHARE = 0.04, 0.025
_BURST_S = 5.0  # the unused share of this long is saved up
_MOST_CLIENTS = 128  # beyond these, the oldest connection is closed
_MOST_REQUEST_BYTES = 8192
_REQUEST_S, _RESPONSE_S = 10.0, 120.0  # a basemap is a megabyte, and a phone may be far away
_POLL_S = 0.1
_REQUEST = re.compile(r"([A-Z]+) (/[^ ?]*)\S* HTTP/1\.[01]\r\n")
_HOST = re.compile(r"^host: *(?:\[(.*)\]|([^:\s]*))", re.IGNORECASE | re.MULTILINE)
_TAKES_GZIP = re.compile(r"^accept-encoding:.*gzip", re.IGNORECASE | re.MULTILINE)
_HEADERS = (
    "Connection: close",
    "Cache-Control: no-store",
    "X-Content-Type-Options: nosniff",
    "Content-Security-Policy: default-src 'self'; style-src 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'",
)


def announcement(host: str, port: int) -> str:
    """Where the page is, and what it gives away."""
    shown = "THIS-MACHINE" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"Live page: http://{shown}:{port}/ (whoever can reach it sees where the animals are)"


def check_address(host: str, port: int) -> None:
    """Refuse an address at which no page can be served, before anything else is begun."""
    if not 0 < port < 2**16:
        raise InputError(f"the page's port must be from 1 to 65535, not {port}")
    _listen(host, port).close()


class Document:
    """A text that is made again when it is asked for, unless it is younger than `lasts_s`."""

    def __init__(self, kind: str, make: Callable[[], str], lasts_s: float) -> None:
        self.kind, self._make, self._lasts_s = kind, make, lasts_s
        self.plain = self.zipped = b""
        self._fresh_until, self._wanted = -math.inf, False

    def refresh(self) -> None:
        if self._wanted and time.monotonic() >= self._fresh_until:
            self._wanted, began_s = False, time.thread_time()
            self.plain = self._make().encode()
            self.zipped = gzip.compress(self.plain, compresslevel=3)
            pause_s = (time.thread_time() - began_s) / _MAKING_SHARE
            self._fresh_until = time.monotonic() + max(self._lasts_s, pause_s)

    async def await_fresh(self) -> None:
        while time.monotonic() >= self._fresh_until:
            self._wanted = True
            await asyncio.sleep(_POLL_S)


class PageServer:
    """Serves documents by their paths, from a thread of its own.

    They are made in the thread that calls `refresh`, so what they read needs no lock.
    """

    def __init__(self, host: str, port: int) -> None:
        self._documents: Mapping[str, Document] = {}
        self._listener = _listen(host, port)
        self._listener.setblocking(False)
        address, self.port = self._listener.getsockname()[:2]
        self._on_loopback = ipaddress.ip_address(address).is_loopback
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def start(self, documents: Mapping[str, Document]) -> None:
        self._documents = documents
        self._thread.start()

    def refresh(self) -> None:
        """Make the documents that a client is waiting for."""
        for document in self._documents.values():
            document.refresh()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._listener.close()

    async def _serve(self) -> None:
        accepting = asyncio.create_task(self._accept())
        while not self._closing.is_set():
            await asyncio.sleep(2 * _POLL_S)
        accepting.cancel()

    async def _accept(self) -> None:
        loop, clients = asyncio.get_running_loop(), list[asyncio.Task[None]]()
        paid_until, used_s = -math.inf, time.thread_time()
        while True:
            try:
                client, _ = await loop.sock_accept(self._listener)
            except OSError:  # such as too many open files
                await asyncio.sleep(1.0)
                continue
            clients = [task for task in clients if not task.done()]
            if len(clients) >= _MOST_CLIENTS:
                clients.pop(0).cancel()
            clients.append(asyncio.create_task(self._answer(client)))
            before_s, used_s = used_s, time.thread_time()
            # After a quiet spell, only the last moments of it count.
            cost_s = min((used_s - before_s) / _SERVING_SHARE, _BURST_S)
            paid_until = max(paid_until, loop.time() - _BURST_S) + cost_s
            await asyncio.sleep(max(paid_until - loop.time(), 0))

    async def _answer(self, client: socket.socket) -> None:
        with client, contextlib.suppress(OSError, asyncio.TimeoutError):
            response = await asyncio.wait_for(self._response(client), _REQUEST_S)
            sending = asyncio.get_running_loop().sock_sendall(client, response)
            await asyncio.wait_for(sending, _RESPONSE_S)

    async def _response(self, client: socket.socket) -> bytes:
        head = await _read_head(client)
        if not (request := _REQUEST.match(head)) or "\r\n\r\n" not in head:
            return _refusal(HTTPStatus.BAD_REQUEST, "This is no HTTP request, or it is too long.")
        method, path = request.groups()
        if method not in ("GET", "HEAD"):
            return _refusal(HTTPStatus.METHOD_NOT_ALLOWED, "This page only shows the mission.")
        if self._on_loopback and not _names_this_machine(head):
            return _refusal(HTTPStatus.FORBIDDEN, "Open this page as localhost, or by its address.")
        if (document := self._documents.get(path)) is None:
            return _refusal(HTTPStatus.NOT_FOUND, f"There is only {', '.join(self._documents)}")
        await document.await_fresh()
        zipped = bool(_TAKES_GZIP.search(head))
        body = document.zipped if zipped else document.plain
        header = _header(HTTPStatus.OK, document.kind, body, *["Content-Encoding: gzip"] * zipped)
        return header if method == "HEAD" else header + body


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host or LOOPBACK, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot serve the page on {host}, port {port}: {cause}") from None


async def _read_head(client: socket.socket) -> str:
    """A request up to its blank line, or as much as there is or may be."""
    head = b""
    while b"\r\n\r\n" not in head and (room := _MOST_REQUEST_BYTES - len(head)):
        if head:  # or a client could keep the thread busy, a byte at a time
            await asyncio.sleep(2 * _POLL_S)
        if not (more := await asyncio.get_running_loop().sock_recv(client, room)):
            break
        head += more
    return head.decode("latin-1")


def _names_this_machine(head: str) -> bool:
    """Whether the request is not from a web site that has pointed its own name at loopback."""
    host = _HOST.search(head)
    name = (host[1] or host[2] or "").lower() if host else ""
    return "." not in name or name.replace(".", "").isdigit()


def _refusal(status: HTTPStatus, why: str) -> bytes:
    return _header(status, "text/plain", why.encode(), "Allow: GET, HEAD") + why.encode()


def _header(status: HTTPStatus, kind: str, body: bytes, *more: str) -> bytes:
    start = f"HTTP/1.1 {status.value} {status.phrase}"
    about = f"Content-Type: {kind}; charset=utf-8", f"Content-Length: {len(body)}"
    return "\r\n".join([start, *about, *_HEADERS, *more, "", ""]).encode()

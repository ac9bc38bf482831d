"""Bytes from a file, a pipe, a serial port, a program or a socket, with a bound on each wait."""

import contextlib
import ctypes
import fcntl
import os
import select
import signal
import socket
import subprocess
import termios
import tty
from collections.abc import Sequence
from pathlib import Path

from fairuav_ros.mission.errors import InputError

_READ_BYTES = 1 << 18
_PIPE_BYTES = 1 << 20  # the most that needs no privilege: 0.2 s of an RTL-SDR's samples
_CONNECT_S = 2.0
_STOP_S = 2.0
_SET_PARENT_DEATH_SIGNAL = 1


class StreamEnded(OSError):
    """Nothing more will come."""


class Stream:
    """An open file descriptor, which it closes."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        with contextlib.suppress(OSError):  # unless it is a pipe
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def read(self, timeout_s: float) -> bytes:
        """What has come; nothing, if the time runs out first. Raises OSError at the end."""
        if not select.select([self._descriptor], [], [], timeout_s)[0]:
            return b""
        if data := os.read(self._descriptor, _READ_BYTES):
            return data
        raise StreamEnded("it has closed")

    def write(self, data: bytes) -> None:
        os.write(self._descriptor, data)

    def close(self) -> None:
        os.close(self._descriptor)


class FileStream(Stream):
    """A named pipe, or `size` bytes of a file from `start` on."""

    def __init__(self, path: Path, start: int = 0, size: int | None = None) -> None:
        # Opening a named pipe would wait for its writer.
        super().__init__(os.open(path, os.O_RDONLY | os.O_NONBLOCK))
        if start:
            os.lseek(self._descriptor, start, os.SEEK_SET)
        self._left = size

    def read(self, timeout_s: float) -> bytes:
        if self._left == 0:
            raise StreamEnded("it has closed")
        data = super().read(timeout_s)[: self._left]
        if self._left is not None:
            self._left -= len(data)
        return data


class SerialStream(Stream):
    """A serial port, with 8 bits, no parity and no flow control."""

    def __init__(self, path: Path, baud: int) -> None:
        super().__init__(os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK))
        try:
            tty.setraw(self._descriptor)
            modes = termios.tcgetattr(self._descriptor)
            modes[tty.CFLAG] = termios.CS8 | termios.CLOCAL | termios.CREAD
            modes[tty.ISPEED] = modes[tty.OSPEED] = baud_code(baud)
            termios.tcsetattr(self._descriptor, termios.TCSANOW, modes)
        except termios.error:
            self.close()
            raise OSError("it is not a serial port") from None


def baud_code(baud: int) -> int:
    """The system's code for a serial port's speed."""
    if not hasattr(termios, f"B{baud}"):
        raise InputError(f"baud must be a standard speed, such as 9600 or 115200, not {baud}")
    return int(getattr(termios, f"B{baud}"))


class SocketStream(Stream):
    """A TCP connection."""

    def __init__(self, host: str, port: int) -> None:
        connection = socket.create_connection((host, port), _CONNECT_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        super().__init__(connection.detach())


class ProgramStream(Stream):
    """The output of a program, which dies with us. Its last complaint says why it ended."""

    def __init__(self, command: Sequence[str]) -> None:
        prctl = ctypes.CDLL(None).prctl
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
            preexec_fn=lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM),
        )
        assert self._process.stdout is not None
        assert self._process.stderr is not None
        super().__init__(self._process.stdout.fileno())
        self._errors, self._complaints = self._process.stderr.fileno(), b""
        os.set_blocking(self._errors, False)

    def read(self, timeout_s: float) -> bytes:
        self._read_complaints()
        try:
            return super().read(timeout_s)
        except StreamEnded:
            status = self._stop(patience_s=_STOP_S)
            self._read_complaints()
            lines = self._complaints.decode(errors="replace").strip().splitlines()
            said = ": " + "".join(filter(str.isprintable, lines[-1]))[:200] if lines else ""
            ending = OSError if status else StreamEnded
            raise ending(f"it exited with status {status}{said}") from None

    def close(self) -> None:
        with self._process:  # which closes the pipes
            self._stop(patience_s=0.0)

    def _read_complaints(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._complaints = (self._complaints + os.read(self._errors, _READ_BYTES))[-1000:]

    def _stop(self, patience_s: float) -> int:
        """End it with its children, as those may hold the device. Returns its exit status."""
        for number, wait_s in (signal.SIGTERM, patience_s), (signal.SIGKILL, _STOP_S):
            with contextlib.suppress(subprocess.TimeoutExpired):
                return self._process.wait(wait_s)
            os.killpg(self._process.pid, number)
        return self._process.wait()

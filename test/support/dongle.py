"""A simulated RTL-SDR behind rtl_tcp's protocol, on loopback and in real time."""

import contextlib
import select
import socket
import threading
import time

import numpy as np

from fairuav_ros.receivers.samples import rtl_tcp
from support import signals

R820T, TOP_GAIN_DB = 5, 49.6
CONVERTER_NOISE = 0.5 / 127.5  # of I and of Q: half a step, whatever the gain


class Dongle:
    """Each beeper's offset counts from signals.CENTRE_MHZ, and its times from `started_s`.

    `before_chunk(time_s)` may change the beepers. Set `fault` to "stall", "drop" (a third of the
    samples), "hang" (a constant), "swamp" (30 dB more noise) or "leave" (the server goes away).
    """

    def __init__(self, beepers=(), chunk_s=0.055, before_chunk=lambda time_s: None):
        self.beepers, self.fault, self.gains_db, self.connections = list(beepers), None, [], 0
        self.started_s, self.settings = time.time(), {}
        self._chunk_s, self._before_chunk = chunk_s, before_chunk
        self._rng = np.random.default_rng(0)
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"rtl_tcp://127.0.0.1:{self._server.getsockname()[1]}"
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        self._closed.set()
        self._thread.join()
        self._server.close()

    def _serve(self):
        while not self._closed.is_set():
            if select.select([self._server], [], [], 0.05)[0]:
                with self._server.accept()[0] as client, contextlib.suppress(OSError):
                    self.connections += 1
                    self._stream(client)

    def _stream(self, client):
        client.settimeout(5)
        client.sendall(rtl_tcp.GREETING.pack(b"RTL0", R820T, 29))
        self.settings = {rtl_tcp.SET_FREQUENCY: 100_000_000, rtl_tcp.SET_RATE: 250_000}
        time_s, chunks, commands = time.time() - self.started_s, 0, b""
        while not self._closed.is_set() and self.fault != "leave":
            while select.select([client], [], [], 0)[0]:
                if not (more := client.recv(100)):
                    return
                commands += more
            while len(commands) >= rtl_tcp.COMMAND.size:
                command, value = rtl_tcp.COMMAND.unpack_from(commands)
                self.settings[command], commands = value, commands[rtl_tcp.COMMAND.size :]
                self.gains_db += [value / 10] * (command == rtl_tcp.SET_GAIN)
            rate_hz = self.settings[rtl_tcp.SET_RATE]
            count, chunks = round(self._chunk_s * rate_hz), chunks + 1
            data = self._chunk(time_s, count, rate_hz)
            time_s += count / rate_hz
            time.sleep(max(self.started_s + time_s - time.time(), 0))
            if self.fault != "stall" and (self.fault != "drop" or chunks % 3):
                client.sendall(b"\x80" * len(data) if self.fault == "hang" else data)

    def _chunk(self, time_s, count, rate_hz):
        self._before_chunk(time_s)
        gain_db = self.settings.get(rtl_tcp.SET_GAIN, 0) / 10 - TOP_GAIN_DB
        tuned_hz = self.settings[rtl_tcp.SET_FREQUENCY] - signals.CENTRE_MHZ * 1e6
        return converted(
            self.beepers,
            time_s,
            count,
            rate_hz,
            self._rng,
            gain_db,
            tuned_hz,
            self.fault == "swamp",
        )


def converted(beepers, time_s, count, rate_hz, rng, gain_db=0.0, tuned_hz=0.0, swamped=False):
    """What the converter gives of the beepers and the noise, at a gain under the highest."""
    samples = signals.noise(rng, count, rate_hz)
    antenna = 10 ** (signals.NOISE_DB / 10 + 3 * swamped) * rate_hz / 2
    total = antenna + (CONVERTER_NOISE / 10 ** (gain_db / 20)) ** 2
    samples *= (total / (10 ** (signals.NOISE_DB / 10) * rate_hz / 2)) ** 0.5
    for beeper in beepers:
        beeper.add_to(samples, time_s, rate_hz, tuned_hz)
    return signals.as_bytes(samples * np.float32(10 ** (gain_db / 20)))

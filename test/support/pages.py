"""A page server on loopback, with a thread in the station's place."""

import threading
from contextlib import contextmanager

from fairuav_ros.record.report.server import PageServer


@contextmanager
def serving(documents):
    def refresh():
        while not stopped.wait(0.02):
            server.refresh()

    server, stopped = PageServer("127.0.0.1", 0), threading.Event()
    server.start(documents)
    (station := threading.Thread(target=refresh)).start()
    try:
        yield server
    finally:
        stopped.set()
        station.join()
        server.close()

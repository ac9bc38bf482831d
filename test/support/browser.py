"""A headless Chromium, driven through its DevTools protocol over pipes."""

import json
import os
import select
import shutil
import subprocess
import time
from contextlib import contextmanager

PROGRAM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
BOUND_S = 120
_FLAGS = (
    "headless disable-gpu no-first-run disable-background-networking disable-component-update "
    "disable-sync disable-extensions no-proxy-server remote-debugging-pipe"
)


class Tab:
    def __init__(self, process):
        self.errors = []  # exceptions in the page's scripts
        self._process, self._unread, self._calls, self._session = process, b"", 0, {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Runtime.enable")

    def call(self, method, **params):
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": params, **self._session}
        os.write(self._process.stdin.fileno(), json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._calls:
            if message.get("method") == "Runtime.exceptionThrown":
                self.errors.append(message["params"])
        assert "result" in message, message
        return message["result"]

    def open(self, url, width=1366, height=768):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 800}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Page.navigate", url=url)
        self.wait(f"location.href === {json.dumps(url)} && document.readyState === 'complete'")

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def wait(self, expression):
        deadline = time.monotonic() + BOUND_S
        while not self.value(expression):
            assert time.monotonic() < deadline, f"timed out: {expression}"
            time.sleep(0.1)

    def click(self, x, y):
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def drag_fingers(self, starts, ends):
        for kind, points in ("touchStart", starts), ("touchMove", ends), ("touchEnd", []):
            fingers = [{"x": x, "y": y, "id": n} for n, (x, y) in enumerate(points)]
            self.call("Input.dispatchTouchEvent", type=kind, touchPoints=fingers)

    def _receive(self):
        output = self._process.stdout.fileno()
        while b"\0" not in self._unread:
            assert select.select([output], [], [], BOUND_S)[0], "the browser does not answer"
            more = os.read(output, 1 << 20)
            assert more, "the browser has stopped"
            self._unread += more
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def browser(profile):
    flags = [f"--{flag}" for flag in _FLAGS.split() + ["no-sandbox"] * (os.geteuid() == 0)]
    # It takes requests on descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "-", PROGRAM, *flags]
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [*command, f"--user-data-dir={profile}"], env=environment, **pipes
    ) as run:
        try:
            yield Tab(run)
        finally:
            run.terminate()

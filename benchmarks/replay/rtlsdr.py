"""Stands in for pyrtlsdr, so that pyradiotracking runs unchanged on a recording, in real time.

REPLAY names the file of cu8 samples. Beside it go the time of its first sample, as .start, and the
processor time that it took, as .end.
"""

import os
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np

rtlsdr, librtlsdr, LibUSBError = sys.modules[__name__], mock.MagicMock(), OSError


class RtlSdr:
    sample_rate = 0

    def __init__(self, *_, **__):
        self._cancelled = False

    def __getattr__(self, name):
        return mock.MagicMock(return_value=0)

    def cancel_read_async(self):
        self._cancelled = True

    def read_samples_async(self, callback, count, context=None):
        path, started_s, used_s = Path(os.environ["REPLAY"]), time.time(), time.process_time()
        path.with_suffix(".start").write_text(repr(started_s))
        with path.open("rb") as file:
            while len(data := file.read(2 * count)) == 2 * count and not self._cancelled:
                time.sleep(max(started_s + file.tell() / 2 / self.sample_rate - time.time(), 0))
                callback((np.frombuffer(data, np.uint8) / 127.5 - 1).view(complex), context)
        path.with_suffix(".end").write_text(repr(time.process_time() - used_s))
        while not self._cancelled:
            time.sleep(0.1)

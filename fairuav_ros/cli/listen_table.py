"""The table that `fairuav listen` shows: each tag's latest pulse, under the receiver's state."""

import shutil
import sys
import time
from collections.abc import Sequence

from fairuav_ros.mission.tags import Tag
from fairuav_ros.receivers.receiver import Receiver
from fairuav_ros.receivers.reports import Detection, ReceiverReport

_REDRAW_S = 0.5
_REPRINT_S = 10.0  # where the output is a file, as a service's is
_MOST_UNLISTED = 20
_HEADINGS = "tag", "level dB", "SNR dB", "MHz", "interval s", "pulse ms", "heard", "last"


class ListenTable:
    """Redraws itself on a terminal. Elsewhere it is printed now and then."""

    def __init__(self, receiver: Receiver, tags: Sequence[Tag]) -> None:
        self._receiver, self._tags = receiver, tags
        self._on_terminal = sys.stdout.isatty()
        self._drawn_lines, self._shown_at = 0, time.monotonic()
        self._quietest_dbm: float | None = None
        self._troubles: list[str] = []

    def update(self, report: ReceiverReport, troubles: list[str]) -> None:
        """Show the table if it is due. `troubles` are sentences, to stand above it."""
        if (noise_dbm := report.state.noise_dbm) is not None and not report.state.trouble:
            self._quietest_dbm = min(noise_dbm, self._quietest_dbm or noise_dbm)
        changed, self._troubles = troubles != self._troubles, troubles
        if changed and not self._on_terminal:
            print("\n".join(troubles) or "the receiver works", file=sys.stderr)
        if time.monotonic() >= self._shown_at + (_REDRAW_S if self._on_terminal else _REPRINT_S):
            self.show(report, whole=not self._on_terminal)

    def show(self, report: ReceiverReport, whole: bool = True) -> None:
        """Print the table; unless `whole`, only as much as fits the terminal."""
        lines = [self._title(report), *self._troubles, *self._rows(report.time_s)]
        if not whole:
            width, height = shutil.get_terminal_size()
            if len(lines) >= height:
                lines[height - 2 :] = [f"and {len(lines) - height + 2} more"]
            lines = [line[: width - 1] for line in lines]
        back = f"\x1b[{self._drawn_lines}F\x1b[J" if self._drawn_lines else ""
        print(back + "\n".join(lines), flush=True)
        self._drawn_lines, self._shown_at = len(lines) * self._on_terminal, time.monotonic()

    def _title(self, report: ReceiverReport) -> str:
        source, noise_dbm = self._receiver.source, report.state.noise_dbm
        parts = [source.name]
        if source.tuning:
            parts.append(f"{source.tuning.rate_hz / 1e6:g} MS/s at {source.tuning.centre_mhz} MHz")
        if noise_dbm is not None:
            rise_db = noise_dbm - (self._quietest_dbm or noise_dbm)
            rise = f" ({rise_db:.0f} over its lowest)" if rise_db >= 1 else ""
            parts.append(f"noise {noise_dbm:.1f} dB{rise}")
        return ", ".join(parts)

    def _rows(self, now_s: float) -> list[str]:
        latest = self._receiver.roster.latest
        rows = [list(_HEADINGS)]
        for tag in self._tags:
            unheard = [tag.id, "", "", _number(tag.frequency_mhz, 4), "", "", "0", "never"]
            rows.append(self._cells(latest[tag.id], now_s) if tag.id in latest else unheard)
        others = sorted(
            (own for own in latest.values() if not own.listed), key=lambda o: -o.rssi_dbm
        )
        rows += [self._cells(heard, now_s) for heard in others[:_MOST_UNLISTED]]
        widths = [max(len(cell[:30]) for cell in column) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([row[0][:30].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in rows
        ]
        if others and self._tags:
            lines.insert(1 + len(self._tags), "not listed:")
        hidden = len(others) - _MOST_UNLISTED
        return lines + [f"and {hidden} weaker"] * (hidden > 0)

    def _cells(self, heard: Detection, now_s: float) -> list[str]:
        return [
            heard.target,
            ">" * heard.clipped + _number(heard.rssi_dbm, 1),
            _number(None if heard.noise_dbm is None else heard.rssi_dbm - heard.noise_dbm, 0),
            _number(heard.frequency_mhz, 4),
            _number(heard.interval_s, 3),
            _number(heard.pulse_ms, 0),
            str(self._receiver.roster.counts[heard.target]),
            f"{max(now_s - heard.time_s, 0):.0f} s ago",
        ]


def _number(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{value:.{decimals}f}"

"""Writing a mission's record so that it survives the writer being killed."""

import contextlib
import dataclasses
from collections.abc import Iterable
from pathlib import Path

from fairuav_ros.formats.logs.readings import DETAILED_HEADER, READINGS_HEADER, readings_rows
from fairuav_ros.formats.outputs.estimates import ESTIMATES_HEADER, estimates_rows, write_estimates
from fairuav_ros.formats.outputs.plan import plan_to_json, write_plan
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.scenario.scenario import write_scenario
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.plan import Plan
from fairuav_ros.mission.readings import Estimate, Readings
from fairuav_ros.mission.scenario import MAX_TARGETS, MAX_UAVS, Scenario, Target
from fairuav_ros.mission.status import Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.record import folder as record
from fairuav_ros.record.append_log import AppendLog
from fairuav_ros.record.measurements import MEASUREMENTS_HEADER, measurements_rows
from fairuav_ros.record.resampling import TrackResampler
from fairuav_ros.record.tracks import TRACKS_HEADER, tracks_rows
from fairuav_ros.record.warnings import WARNINGS_HEADER, WarningLog

_HEADERS = {
    record.READINGS: READINGS_HEADER,
    record.TRACKS: TRACKS_HEADER,
    record.MEASUREMENTS: MEASUREMENTS_HEADER,
    record.HISTORY: ESTIMATES_HEADER,
    record.PLANS: "",
}
_HISTORY_EVERY_S = 3.0  # often enough for the report's replay


class RecordWriter:
    """Writes what the station hears into a record.

    Logs are appended to at once; the other files are replaced whole by `save`. On a folder that
    holds a record it carries on, and leaves out what it is told again. What cannot be written is
    kept: `save` raises the error, and tries again each time that it is called.
    """

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder, self._scenario = folder, scenario
        record.check_ours(folder, record.STATION_FILES)
        # First, as it is what makes the folder a record.
        if not (path := folder / record.SCENARIO).exists() or not path.stat().st_size:
            self._write_scenario(scenario.targets)
        self._logs = {name: AppendLog(folder / name, header) for name, header in _HEADERS.items()}
        for log in self._logs.values():
            log.flush()
        (folder / record.PLANS).touch()
        self.found = old = record.read_record(folder)  # what was there before this writer
        self.targets = {target.id: target for target in old.scenario.targets}
        self.estimates = {estimate.target: estimate for estimate in (*old.estimates, *old.history)}
        self.estimates |= {
            e.target: e for e in old.estimates if e.time_s >= self.estimates[e.target].time_s
        }
        self._tracks = TrackResampler(old.tracks)
        self._warnings = WarningLog()
        self._logged = dict(self.estimates)
        self._plan_number = max((plan.number for plan in old.plans), default=0)
        self._measured_s = {uav: time_s for uav, _, time_s in old.measurements}
        self._old_readings = set(_keys(record.recorded_readings(folder)))
        if (folder / record.LISTENING).exists():
            self._logs[record.LISTENING] = AppendLog(folder / record.LISTENING, DETAILED_HEADER)
            self._old_readings.update(_keys(record.recorded_readings(folder, record.LISTENING)))
        with (folder / record.READINGS).open("rb") as lines:
            self._detailed = lines.readline().strip() == DETAILED_HEADER.strip().encode()
        self._awaiting_columns: list[Readings] = []
        self._first_plan: Plan | None = None  # until it is saved
        self._status, self._unsaved = old.status, {record.ESTIMATES}
        self._replayed_ns = self._sent_ns = record.read_targets_heard(folder)
        self._uavs = {track.uav for track in old.tracks}

    def change_targets(
        self, targets: Iterable[Target], removed: Iterable[str], sent_ns: int | None = None
    ) -> bool:
        """Add, update and remove targets. Returns whether that changed anything.

        Latched messages come again after a restart. By `sent_ns`, the time at which a change was
        published, they do not undo later ones.
        """
        if sent_ns is not None:
            if sent_ns <= self._replayed_ns:
                return False
            self._sent_ns = max(self._sent_ns, sent_ns)
            self._unsaved.add(record.TARGETS_HEARD)
        before = dict(self.targets)
        for target in targets:
            if len(self.targets) < MAX_TARGETS or target.id in self.targets:
                self.targets[target.id] = target
        for target_id in removed:
            self.targets.pop(target_id, None)
        if self.targets != before:
            self._unsaved.add(record.SCENARIO)
        return self.targets != before

    def add_state(self, state: UavState) -> None:
        if state.id not in self._uavs and len(self._uavs) >= MAX_UAVS:
            raise InputError(f"the fleet already has {MAX_UAVS} UAVs")
        self._uavs.add(state.id)
        self._tracks.add(state)
        if rows := self._warnings.new_rows(state):
            self._append(record.WARNINGS, rows, WARNINGS_HEADER)
        since_s = self._measured_s.get(state.id, -1.0) + 1e-5
        if state.measured and state.measured[-1].start_s > since_s:
            new = [
                (state.id, *measured) for measured in state.measured if measured.start_s > since_s
            ]
            self._append(record.MEASUREMENTS, measurements_rows(new))
            self._measured_s[state.id] = state.measured[-1].start_s

    def add_readings(self, readings: Readings) -> None:
        if self._old_readings:
            keyed = zip(_keys(readings), readings, strict=True)
            readings = Readings.of(row for key, row in keyed if key not in self._old_readings)
        heard, marks = readings[readings.heard], readings[~readings.heard]
        if self._awaiting_columns or (heard.has_details and not self._detailed):
            self._awaiting_columns.append(heard)
            with contextlib.suppress(InputError):  # until `save`
                self._add_detail_columns()
        else:
            self._append(record.READINGS, readings_rows(heard, self._detailed))
        if len(marks):
            self._append(record.LISTENING, readings_rows(marks, True), DETAILED_HEADER)

    def add_estimates(self, estimates: Iterable[Estimate]) -> None:
        due = []
        for estimate in estimates:
            known, logged = self.estimates.get(estimate.target), self._logged.get(estimate.target)
            # A localizer that is catching up after a restart must not set the record back.
            if estimate == known or (known and estimate.time_s < known.time_s - 1e-5):
                continue
            self.estimates[estimate.target] = estimate
            self._unsaved.add(record.ESTIMATES)
            if logged is None or estimate.time_s >= logged.time_s + _HISTORY_EVERY_S:
                self._logged[estimate.target] = estimate
                due.append(estimate)
        self._append(record.HISTORY, estimates_rows(due))

    def add_plan(self, plan: Plan) -> None:
        if plan.number > self._plan_number:
            if not (self._folder / record.FIRST_PLAN).exists():
                self._first_plan = self._first_plan or plan
            self._append(record.PLANS, plan_to_json(plan, indent=None) + "\n")
            self._plan_number = plan.number

    def set_status(self, status: Status) -> None:
        if status != self._status:
            self._status = status
            self._unsaved.add(record.STATUS)

    def save(self, now_s: float, final: bool = False) -> None:
        """Bring the files up to date. Tracks stop once the mission is saved as at rest."""
        folder, origin = self._folder, self._scenario.origin
        status = self._status
        if status.over and not status.airborne and record.STATUS in self._unsaved:
            end_s = min(now_s, self._tracks.latest_s)
            self._append(record.TRACKS, tracks_rows(self._tracks.until(end_s, final=True)))
        elif status.at_rest:
            self._tracks.skip(now_s)
        else:
            self._append(record.TRACKS, tracks_rows(self._tracks.until(now_s, final)))
        if self._awaiting_columns:
            self._add_detail_columns()
        for log in self._logs.values():
            log.flush()
        if self._first_plan is not None:
            write_plan(folder / record.FIRST_PLAN, self._first_plan)
            self._first_plan = None
        if record.ESTIMATES in self._unsaved:
            write_estimates(folder / record.ESTIMATES, self.estimates.values(), origin)
        if record.SCENARIO in self._unsaved:
            self._write_scenario(self.targets.values())
        if record.TARGETS_HEARD in self._unsaved:
            record.write_targets_heard(folder, self._sent_ns)
        if record.STATUS in self._unsaved:
            record.write_status(folder, self._status)
        self._unsaved.clear()

    def _write_scenario(self, targets: Iterable[Target]) -> None:
        """Write the scenario with these targets, less what only the simulator knows."""
        sim = dataclasses.replace(self._scenario.sim, truth={}, faults=())
        scenario = dataclasses.replace(self._scenario, targets=tuple(targets), sim=sim)
        write_scenario(self._folder / record.SCENARIO, scenario)

    def _add_detail_columns(self) -> None:
        """Write the readings again with the columns of their details, now that some have any."""
        path = self._folder / record.READINGS
        self._logs[record.READINGS].flush()
        readings = Readings.joined(
            [record.recorded_readings(self._folder), *self._awaiting_columns]
        )
        write_atomically(path, DETAILED_HEADER + readings_rows(readings, detailed=True))
        self._logs[record.READINGS] = AppendLog(path, DETAILED_HEADER)
        self._detailed, self._awaiting_columns = True, []

    def _append(self, name: str, rows: str, header: str = "") -> None:
        """Add rows to a log. One that not every record has is begun here, with its `header`."""
        if name not in self._logs:
            self._logs[name] = AppendLog(self._folder / name, header)
        self._logs[name].append(rows)


def _keys(readings: Readings) -> Iterable[int]:
    return (hash((r.receiver, r.target, f"{r.time_s:.6f}", f"{r.rssi_dbm:.6f}")) for r in readings)

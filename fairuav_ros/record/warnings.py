"""A record's warnings.csv: what each UAV warned of or was blocked by, and from when."""

from fairuav_ros.formats.common_columns import csv_text
from fairuav_ros.formats.parsing.values import as_cell
from fairuav_ros.mission.telemetry import UavState

WARNINGS_HEADER = "time_s,uav,blocks,text\n"


class WarningLog:
    """Turns UAVs' states into rows: one for each finding, as it comes up."""

    def __init__(self) -> None:
        self._standing: dict[str, set[str]] = {}  # by UAV

    def new_rows(self, state: UavState) -> str:
        findings, before = (*state.blockers, *state.warnings), self._standing.get(state.id, set())
        self._standing[state.id] = set(findings)
        return csv_text(
            (f"{state.time_s:.3f}", as_cell(state.id), int(text in state.blockers), as_cell(text))
            for text in findings
            if text not in before
        )

"""An antenna, from its name, from a table of its gains, or from those gains in YAML.

In files an angle is how far the antenna is turned clockwise from the target, as when a pattern is
measured by turning. That is the negative of an Antenna's angle, which is the target's.
"""

from pathlib import Path

from fairuav_ros.formats.parsing.columns import Column
from fairuav_ros.formats.parsing.table import read_table
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.parsing.yaml_document import Value
from fairuav_ros.mission.antenna import ANTENNAS, OMNI, Antenna
from fairuav_ros.mission.errors import InputError

_COLUMNS = {
    "angle_deg": Column("number", "angle azimuth az phi", "deg degrees °", required=True),
    "gain_db": Column("number", "gain level", "db dbi dbd", required=True),
}
_MOST_ANGLES = 3601  # one for every tenth of a degree


def read_antenna(name: str, folder: Path = Path()) -> Antenna:
    """The antenna of this name, or else the one in the file of this name in `folder`."""
    if known := ANTENNAS.get(name.strip().lower()):
        return known
    path = folder / name
    if not path.suffix and not path.exists():
        choices = ", ".join(ANTENNAS)
        raise InputError(f"the antenna must be {choices} or a CSV of angle_deg,gain_db: {name!r}")
    table = read_table(path, _COLUMNS, most_rows=_MOST_ANGLES)
    gains_db: dict[float, float] = {}
    pairs = zip(table.columns["angle_deg"].tolist(), table.columns["gain_db"].tolist(), strict=True)
    for row, (angle_deg, gain_db) in enumerate(pairs):
        if gains_db.setdefault(angle_deg, gain_db) != gain_db:
            raise table.error(row, f"the angle {angle_deg:g} already has another gain")
    try:
        return _antenna(gains_db)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def antenna_from(value: Value | None) -> Antenna:
    """The antenna that a YAML value names, or whose gains it lists by angle."""
    if value is None or value.is_null:
        return OMNI
    if value.is_text:
        with value.blamed():
            return read_antenna(value.text(), value.path.parent)
    gains_db = {angle: gain.number() for angle, gain in value.fields().items()}
    with value.blamed(f"{value.name}: "):
        return _antenna({parse_number(angle): gain for angle, gain in gains_db.items()})


def antenna_to_yaml(antenna: Antenna) -> str | dict[float, float]:
    """Its name if it has one, else its gains by angle, so that the YAML needs no other file."""
    names = (name for name, known in ANTENNAS.items() if known == antenna)
    return next(names, {0.0 - angle: gain for angle, gain in reversed(antenna.pattern)})


def _antenna(gains_db: dict[float, float]) -> Antenna:
    """If the gains cover one side, the other mirrors it."""
    if all(0 <= angle <= 180 for angle in gains_db):
        gains_db = {-angle: gain for angle, gain in gains_db.items()} | gains_db
    return Antenna.of({-angle: gain for angle, gain in gains_db.items()})

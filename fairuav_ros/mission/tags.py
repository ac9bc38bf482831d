"""What is known of a tag before it is heard."""

from dataclasses import dataclass

from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.ids import check_id

# Wide enough for every wildlife tag, and narrow enough to catch a figure in the wrong unit.
TAG_LIMITS = {
    "frequency_mhz": (1.0, 6000.0),
    "interval_s": (0.1, 60.0),
    "pulse_ms": (1.0, 200.0),
}


def check_tag(target_id: str, figures: dict[str, float]) -> None:
    """Refuse a frequency, an interval or a pulse's length that no tag has."""
    for name, value in figures.items():
        least, most = TAG_LIMITS[name]
        if not least <= value <= most:
            raise InputError(
                f"{name} of target {target_id!r} must be from {least:g} to {most:g}, not {value:g}"
            )


@dataclass(frozen=True)
class Tag:
    """A transmitter to listen for: a pulsed one by its frequency, and any other by its id."""

    id: str
    frequency_mhz: float | None = None
    interval_s: float | None = None  # from one pulse to the next
    pulse_ms: float | None = None

    def __post_init__(self) -> None:
        check_id("a tag's id", self.id)
        given = {name: value for name in TAG_LIMITS if (value := getattr(self, name)) is not None}
        check_tag(self.id, given)

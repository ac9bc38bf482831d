"""What is known of a pulsed VHF tag before it is heard."""

from fairuav_ros.mission.errors import InputError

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

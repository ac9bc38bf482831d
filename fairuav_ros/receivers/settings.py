"""A receiver's settings: the flags of `fairuav listen`, and the parameters of the node."""

from dataclasses import dataclass

from fairuav_ros.mission.declaration import Section, setting

SAMPLE_FORMATS = ("cu8", "cs8", "cs16", "cf32")
LINE_FORMATS = ("json", "csv", "rtl_433", "tshark", "pyradiotracking")


@dataclass(frozen=True)
class ReceiverSettings(Section):
    """All but the source and the tags."""

    format: str = setting(
        "auto",
        "What the source gives, if its name does not say",
        choices=("auto", *SAMPLE_FORMATS, *LINE_FORMATS),
    )
    rate_hz: float | None = setting(
        None, "Samples a second; a dongle's is chosen to fit the tags", least=6400, most=25e6
    )
    centre_mhz: float | None = setting(
        None, "The middle of the band; a dongle's is chosen to fit the tags", least=0, most=6000
    )
    ppm: float = setting(0.0, "How fast the dongle's crystal runs", least=-1000, most=1000)
    gain_db: float | None = setting(
        None, "A fixed gain; without it, rtl_tcp's follows the signal", least=-100, most=100
    )
    offset_db: float = setting(0.0, "Added to every level, to make it dBm", least=-500, most=500)
    fields: str = setting("", "A line's own names, as id=mac,rssi=signal")
    baud: int = setting(115200, "A serial port's speed", above=0)
    timeout_s: float | None = setting(
        None, "A source that is silent for this long is dead", above=0
    )

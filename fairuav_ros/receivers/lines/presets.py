"""Which fields of a line hold what, for each program that we know."""

from collections.abc import Mapping
from dataclasses import dataclass

from fairuav_ros.mission.errors import InputError
from fairuav_ros.receivers.lines.fields import field_name

ROLES = ("id", "rssi", "time", "frequency", "noise", "valid")


@dataclass(frozen=True)
class Preset:
    """Each role has its fields' names, between bars. The first that a line has filled counts."""

    fields: Mapping[str, str]
    header: str = ""  # of CSV, until the source prints one
    arguments: tuple[str, ...] = ()  # that make the program print these fields
    clipped_db: float | None = None  # a level from this up is at the converter's limit
    timeout_s: float | None = None  # with those arguments, it is dead if silent for this long
    other_lines: bool = False  # it also prints lines that name no sender, which show that it works

    def with_fields(self, chosen: str) -> dict[str, list[str]]:
        """The names for each role, with the user's `role=name,...` in place."""
        fields = dict(self.fields)
        for item in filter(str.strip, chosen.split(",")):
            role, _, name = (part.strip() for part in item.partition("="))
            if role not in ROLES or not name:
                raise InputError(
                    f"fields must be as id=mac,rssi=signal, for any of {', '.join(ROLES)}; "
                    f"not {item!r}"
                )
            fields[role] = name
        return {role: list(map(field_name, names.split("|"))) for role, names in fields.items()}


_ANY = Preset(
    {
        "id": "target|target_id|tag|tag_id|id|mac|address|name",
        "rssi": "rssi_dbm|rssi|signal|level",
        "time": "time_s|time|timestamp",
        "frequency": "frequency_mhz|frequency|freq",
        "noise": "noise_dbm|noise",
    }
)
# Wi-Fi; then Bluetooth from an nRF sniffer, from other sniffers, and from the computer's own radio.
_TSHARK = {
    "id": "wlan.ta|btle.advertising_address|bthci_evt.bd_addr",
    "rssi": "wlan_radio.signal_dbm|nordic_ble.rssi|btle_rf.signal_dbm|bthci_evt.rssi",
    "time": "frame.time_epoch",
    "noise": "wlan_radio.noise_dbm",
    "valid": "nordic_ble.crcok",  # a damaged packet's address is made up
}
_TSHARK_NAMES = "|".join(_TSHARK.values()).split("|")

PRESETS = {
    "json": _ANY,
    "csv": _ANY,
    "rtl_433": Preset(
        {"id": "model+id|model", "rssi": "rssi", "time": "time", "noise": "noise"},
        # Its statistics show that it is alive while it hears nothing.
        arguments=("-F", "json", "-M", "level", "-M", "time:unix:usec", "-M", "stats:1:2"),
        clipped_db=-1.0,
        timeout_s=8.0,
        other_lines=True,
    ),
    "tshark": Preset(
        _TSHARK,
        header=",".join(_TSHARK_NAMES),
        arguments=(
            *("-l", "-n", "-T", "fields", "-E", "separator=,", "-E", "occurrence=f"),
            *(word for name in _TSHARK_NAMES for word in ("-e", name)),
        ),
        other_lines=True,  # Wi-Fi's acknowledgements
    ),
    # Its SNR saturates, so the level is its mean power.
    "pyradiotracking": Preset(
        {"rssi": "avg (dBW)", "time": "time", "frequency": "frequency", "noise": "noise (dBW)"},
        header="device;time;frequency;duration;max (dBW);avg (dBW);std (dB);noise (dBW);snr (dB)",
    ),
}

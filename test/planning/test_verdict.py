"""What `fairuav plan` concludes about the fleet."""

import pytest

from fairuav_ros.cli.main import main

APART = "targets: [{id: a, x: 8000, y: 0}, {id: b, x: -8000, y: 0}]\n"
CLOSING = "measurement: {group_size: 1, accuracy_m: 30}\nflight: {altitude_m: 40, floor_m: 15}\n"
LOW = "flight: {ceiling_m: 120}\n"
WEAK = "uavs: [{id: a}, {id: b}, {id: c}, " + ", ".join(
    f"{{id: weak{n}, battery_j: 1000}}" for n in range(6)
)


@pytest.mark.parametrize(
    ("scenario", "status", "verdict"),
    [
        ("uavs: 3", 0, "has no targets"),
        (APART + "uavs: 3", 3, "about 6 UAVs"),
        (APART + WEAK + "]", 3, "about 12 UAVs"),
        (APART + LOW + "planning: {share_heights: false}", 3, "would take battery swaps"),
        (APART + LOW, 0, "They share 3 heights, in 2 sectors"),
        (APART + LOW + "uavs: 3", 3, "2 targets take 2 sorties, 6 batteries and 26 min"),
        (APART + "uavs: 1\nmeasurement: {group_size: 1}", 3, "about 2 UAVs"),
        (APART + CLOSING, 0, "Expected accuracy"),
        (APART + CLOSING + "energy: {battery_j: 257500}", 0, "not to close in fully"),
    ],
    ids=[
        "empty",
        "too few",
        "too weak",
        "too low",
        "shared",
        "sorties",
        "alone",
        "closing in",
        "trimmed",
    ],
)
def test_the_verdict_names_only_what_would_help(tmp_path, capsys, scenario, status, verdict):
    (tmp_path / "s.yaml").write_text(scenario)
    assert main(["plan", str(tmp_path / "s.yaml"), "-o", str(tmp_path / "p.json")]) == status
    assert verdict in capsys.readouterr().out

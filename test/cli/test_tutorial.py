"""The tutorial's commands do what it says. The dongle is simulated, and the flight is left out."""

import contextlib
import csv
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from lxml import etree
from support.dongle import Dongle
from support.signals import Beeper

from fairuav_ros.formats.logs.truth import read_truth
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Origin

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"
SPARE = Beeper(250_400, 60, 0.5 + 1.2 * np.arange(500))


def listen_until_heard(fairuav, line):
    """On a starved machine, a few seconds may hold no pulse."""
    for _ in range(20):
        with contextlib.closing(Dongle([SPARE])) as dongle:
            fairuav(line.replace("rtl_tcp", dongle.address))
        if "spare" in Path("bench.csv").read_text():
            return


def test_the_tutorial_leads_to_the_tags(fairuav, tmp_path, caplog):
    for block in re.findall(r"```sh\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if block.startswith("rtl_tcp"):
            listen_until_heard(fairuav, block.splitlines()[1].removeprefix("fairuav"))
            caplog.clear()  # a starved machine drops samples, and says so
        elif block.startswith("fairuav sim"):  # which takes over its process's signals
            command = [sys.executable, "-m", "fairuav_ros.cli", *block.split()[1:]]
            subprocess.run(command, check=True, timeout=600)
        elif block.startswith("fairuav"):
            for line in block.splitlines():
                status, text = fairuav(line.removeprefix("fairuav"))
                assert status == 0, text
        else:
            subprocess.run(["sh", "-ec", block], check=True)
    assert not caplog.text
    with open("bench.csv") as log:
        assert {(row["target"], row["frequency_mhz"][:8]) for row in csv.DictReader(log)} == {
            ("spare", "150.2504")
        }
    for name in "bench.png", "plan.png", "rehearsal/report.html", "found.png":
        assert (tmp_path / name).stat().st_size
    waypoints = {
        point.findtext("{*}name"): (float(point.get("lat")), float(point.get("lon")))
        for point in etree.parse(tmp_path / "phone" / "estimates.gpx").iter("{*}wpt")
    }
    truth = read_truth(tmp_path / "rehearsal" / "truth.csv")
    assert waypoints.keys() == truth.keys() == {"ibex 7", "chamois 2"}
    for name, place in waypoints.items():
        assert math.dist(to_local(Origin(46.3, 9.8), *place), truth[name][:2]) < 80

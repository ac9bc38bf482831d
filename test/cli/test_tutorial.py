"""The tutorial's commands do what it says."""

import math
import re
import subprocess
import sys
from pathlib import Path

from lxml import etree

from fairuav_ros.formats.logs.truth import read_truth
from fairuav_ros.mission.geodesy import to_local
from fairuav_ros.mission.geometry import Origin

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorial_leads_to_the_tags(fairuav, tmp_path, caplog):
    for block in re.findall(r"```sh\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if block.startswith("fairuav sim"):  # which takes over its process's signals
            command = [sys.executable, "-m", "fairuav_ros.cli", *block.split()[1:]]
            subprocess.run(command, check=True, timeout=600)
        elif block.startswith("fairuav"):
            for line in block.splitlines():
                status, text = fairuav(line.removeprefix("fairuav"))
                assert status == 0, text
        else:
            subprocess.run(["sh", "-ec", block], check=True)
    assert not caplog.text
    for name in "plan.png", "flight/report.html", "found.png", "phone/estimates.kml":
        assert (tmp_path / name).stat().st_size
    waypoints = {
        point.findtext("{*}name"): (float(point.get("lat")), float(point.get("lon")))
        for point in etree.parse(tmp_path / "phone" / "estimates.gpx").iter("{*}wpt")
    }
    truth = read_truth(tmp_path / "flight" / "truth.csv")
    assert waypoints.keys() == truth.keys() == {"ibex 7", "ibex 12", "chamois 2"}
    for name, place in waypoints.items():
        assert math.dist(to_local(Origin(46.3, 9.8), *place), truth[name][:2]) < 80

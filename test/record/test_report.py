"""The report in a real browser."""

import dataclasses
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.record import folder as record
from fairuav_ros.record.report.page import write_report
from fairuav_ros.record.writer import RecordWriter

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
HOSTILE = "</script><img src=x onerror=alert(1)>{{7*7}}"
# Runs after the page's own script, and uses the page as a reader would.
PROBE = """<script>
const pictures = [0, slider.max / 2, slider.max].map((time) => {
  slider.value = time; slider.dispatchEvent(new Event("input")); return canvas.toDataURL();
});
const box = canvas.getBoundingClientRect();
const [, x, y] = shownTargets.find(([id]) => id === "007") ?? [];
const at = { clientX: box.left + x || 0, clientY: box.top + y || 0 };
canvas.dispatchEvent(new MouseEvent("click", at));
const clicked = [element("chosen-name").textContent, chosen?.readings.length];
const radii = [0, slider.max].map((time) => {
  seek(time); return element("chosen-radius").textContent;
});
pictures.push(canvas.toDataURL());
document.querySelector("[data-target]")?.click();
element("filter").value = "img"; element("filter").dispatchEvent(new Event("input"));
const shown = [...document.querySelectorAll("#targets tbody tr:not([hidden]) button")];
document.title = JSON.stringify({
  pictures: new Set(pictures).size, shown: shown.map((b) => b.textContent),
  images: document.images.length, errors, clicked, radii,
});
</script>"""

pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium")


def browse(folder):
    write_report(folder)
    page = (folder / record.REPORT).read_text()
    assert not re.search(r"https?://", page)
    catcher = (
        "<head><script>const errors = []; onerror = (message) => errors.push(message);</script>"
    )
    (folder / "probe.html").write_text(
        page.replace("<head>", catcher).replace("</body>", PROBE + "</body>")
    )
    flags = "headless disable-gpu no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync dump-dom"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = [
        BROWSER,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={folder}/browser",
    ]
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    dom = subprocess.run(
        [*command, (folder / "probe.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=300,
        env=environment,
        check=True,
    ).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))


def test_the_slider_replays_the_mission_and_ids_stay_text(tmp_path):
    folder = shutil.copytree(
        Path(__file__).parents[1] / "formats" / "format1" / "record", tmp_path / "record"
    )
    recorder = RecordWriter(folder, read_scenario(folder / record.SCENARIO))
    recorder.change_targets([Target(HOSTILE, (0, -300, 0))], [])
    recorder.add_estimates([dataclasses.replace(recorder.estimates["no"], target=HOSTILE)])
    recorder.save(0)
    seen = browse(folder)
    assert (seen["pictures"], seen["shown"], seen["images"], seen["errors"]) == (
        4,
        [HOSTILE],
        0,
        [],
    )
    assert seen["clicked"] == ["007", (record.recorded_readings(folder).target == "007").sum()]
    before_m, after_m = (float(words.split()[0]) for words in seen["radii"])
    assert after_m == pytest.approx(recorder.estimates["007"].axes()[0], abs=0.5)
    assert before_m > after_m


def test_a_record_with_only_its_ground_has_a_report(tmp_path):
    hill = Terrain((-50, -50), 50, np.array([[0.0, 5, 0], [5, 9, 5]]))
    RecordWriter(tmp_path, Scenario(fence=((-40, -40), (40, -40), (0, 5)), terrain=hill))
    assert browse(tmp_path)["errors"] == []

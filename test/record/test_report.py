"""The stored report and the live page, in a real browser."""

import base64
import dataclasses
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import browser
from support.pages import serving

from fairuav_ros.formats.maps.files import read_features
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.mission.geodesy import to_wgs84
from fairuav_ros.mission.geometry import Origin
from fairuav_ros.mission.readings import Estimate, EstimateState, Reading, Readings
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.mission.terrain import Terrain
from fairuav_ros.record import folder as record
from fairuav_ros.record.report.page import live_documents, write_report
from fairuav_ros.record.writer import RecordWriter
from fairuav_ros.scene.scene import Scene

HOSTILE = "</script><img src=x onerror=alert(1)>{{7*7}}"
ORIGIN = Origin(46.3, 9.8)
TARGETS = Target(HOSTILE, (0, -300, 0)), Target("w" * 200, (400, 0, 0))
FOUND = Estimate(HOSTILE, (10, -290, 0), (25, 0, 25), EstimateState.LOCATED, 40, 1)
CUT_OFF = """[...document.querySelectorAll("body *")]
  .filter((part) => part.getBoundingClientRect().right > 390).map((part) => part.outerHTML)"""

pytestmark = pytest.mark.skipif(browser.PROGRAM is None, reason="needs Chromium")


@pytest.fixture(scope="module")
def one_tab(tmp_path_factory):
    with browser.browser(tmp_path_factory.mktemp("browser")) as tab:
        yield tab


@pytest.fixture
def tab(one_tab):
    one_tab.errors.clear()
    yield one_tab
    assert (one_tab.value("document.images.length"), one_tab.errors) == (0, [])


def open_report(tab, folder, **size):
    write_report(folder)
    assert not re.search(r"https?://", (folder / record.REPORT).read_text())
    tab.open((folder / record.REPORT).as_uri(), **size)


def pixel_of(tab, place):
    corner = tab.value("(({left, top}) => [left, top])(canvas.getBoundingClientRect())")
    return np.add(corner, tab.value(f"onScreen({place[0]}, {place[1]})")).tolist()


def test_the_slider_replays_the_mission_and_ids_stay_text(tab, tmp_path):
    folder = shutil.copytree(
        Path(__file__).parents[1] / "formats" / "format1" / "record", tmp_path / "record"
    )
    recorder = RecordWriter(folder, read_scenario(folder / record.SCENARIO))
    recorder.change_targets([Target(HOSTILE, (0, -300, 0))], [])
    recorder.add_estimates([dataclasses.replace(FOUND, time_s=recorder.estimates["no"].time_s)])
    recorder.save(0)
    open_report(tab, folder)

    def after_seeking(share, expression):
        seek = f"slider.value = slider.max * {share}; slider.dispatchEvent(new Event('input'))"
        return tab.value(f"{seek}; {expression}")

    pictures = {after_seeking(share, "canvas.toDataURL()") for share in (0, 0.5, 1)}
    tab.click(*pixel_of(tab, recorder.estimates["007"].position))
    clicked = tab.value("[element('chosen-name').textContent, chosen.readings.length]")
    assert clicked == ["007", (record.recorded_readings(folder).target == "007").sum()]
    radii = [after_seeking(share, "element('chosen-radius').textContent") for share in (0, 1)]
    before_m, after_m = (float(words.split()[0]) for words in radii)
    assert after_m == pytest.approx(recorder.estimates["007"].axes()[0], abs=0.5)
    assert before_m > after_m
    assert len(pictures | {tab.value("canvas.toDataURL()")}) == 4
    tab.value(
        "element('filter').value = 'img'; element('filter').dispatchEvent(new Event('input'))"
    )
    shown = "[...document.querySelectorAll('#targets tr:not([hidden]) button')]"
    assert tab.value(f"{shown}.map((button) => (button.click(), chosen.id))") == [HOSTILE]


def test_a_record_with_only_its_ground_has_a_report(tab, tmp_path):
    hill = Terrain((-50, -50), 50, np.array([[0.0, 5, 0], [5, 9, 5]]))
    RecordWriter(tmp_path, Scenario(fence=((-40, -40), (40, -40), (0, 5)), terrain=hill))
    open_report(tab, tmp_path)
    assert tab.value("view.scale") > 0


def test_on_a_phone_the_report_fits_zooms_and_leads_to_the_tag(tab, tmp_path):
    recorder = RecordWriter(tmp_path, Scenario(TARGETS, origin=ORIGIN))
    recorder.add_estimates([FOUND])
    recorder.add_readings(Readings.of([Reading(1, "u", HOSTILE, 0, 0, 2, np.nan, bearing_deg=178)]))
    recorder.save(0)
    open_report(tab, tmp_path, width=390)
    (x, y), scale = pixel_of(tab, (200, -150)), tab.value("view.scale")
    tab.drag_fingers([(x - 40, y), (x + 40, y)], [(x - 120, y + 10), (x + 120, y + 10)])
    tab.wait(f"Math.abs(view.scale / {scale} - 3) < 0.01")
    assert pixel_of(tab, (200, -150)) == pytest.approx([x, y + 10], abs=2)

    assert tab.value(CUT_OFF) == []
    tab.value("[...document.querySelectorAll('[data-target]')].at(-1).click()")
    assert tab.value(CUT_OFF) == []
    assert tab.value("chosen.readings") == [[1, 0, 0, None, 178]]
    lat_lon = to_wgs84(ORIGIN, 10.0, -290.0)
    link = tab.value("document.querySelector('#chosen-position a').href")
    assert link.startswith("geo:{:.6f},{:.6f}?".format(*lat_lon))
    gpx = tab.value("element('gpx').href").partition(",")[2]
    (tmp_path / "e.gpx").write_bytes(base64.b64decode(gpx))
    waypoint = next(read_features(tmp_path / "e.gpx"))
    assert (waypoint.name, waypoint.corners[0]) == (HOSTILE, pytest.approx(lat_lon, abs=1e-7))


def test_the_live_page_follows_the_mission_and_says_when_it_cannot(tab):
    estimates = {}
    scene = Scene(Scenario(origin=ORIGIN), {target.id: target for target in TARGETS}, estimates)
    scene.add_state(UavState("u" * 64, 0, (0, 0, 30), 1e5))
    with serving(live_documents(scene)) as server:
        tab.open(f"http://127.0.0.1:{server.port}/", width=390)
        tab.value("document.querySelector('[data-target]').click()")
        assert tab.value("element('chosen-state').textContent") == "not located"
        scene.add_readings(Readings.of([Reading(0, "u", HOSTILE, 0, 0, 30, -71)]))
        estimates[HOSTILE] = FOUND
        tab.wait("element('chosen-state').textContent === 'located'")
        lat, lon = to_wgs84(ORIGIN, 10.0, -290.0)
        cells = "[...document.querySelector('#targets tbody tr').cells].map((c) => c.textContent)"
        row = [HOSTILE, "located", f"{lat:.5f}, {lon:.5f}", "13 m", "-71 dBm", "0 s ago"]
        assert tab.value(cells) == row
        assert tab.value("histories.get(chosen.id)[0].slice(1, 3)") == [10, -290]
        assert tab.value(CUT_OFF) == []
        assert tab.value("element('offline').hidden")
    tab.wait("!element('offline').hidden")

"""What users stored with a release opens in every later one. Never edit the files in format1/."""

import shutil
from pathlib import Path

import pytest

from fairuav_ros.formats.outputs.plan import plan_from_json, plan_to_json, read_plan
from fairuav_ros.formats.scenario.scenario import read_scenario
from fairuav_ros.record.checkpoint import read_checkpoint
from fairuav_ros.record.folder import read_record, recorded_readings
from fairuav_ros.record.report.page import write_report

STORED = Path(__file__).parent / "format1"


def test_the_scenario_and_its_model_open():
    scenario = read_scenario(STORED / "scenario.yaml")
    assert [target.id for target in scenario.targets] == ["007", "no"]
    assert scenario.targets[0].position == pytest.approx((332.2, 255.7, 0), abs=0.1)
    assert [(uav.battery_j, uav.pad) for uav in scenario.uavs] == [
        (250_000, None),
        (None, (30, 0)),
        (None, None),
    ]
    assert (scenario.radio.d0_m, scenario.radio.gains_db) == (120, {"red": 1.3, "green": -0.9})
    assert (scenario.sim.faults[0].kind, scenario.sim.truth) == (
        "lost_link",
        {"no": (-350, 330, 0)},
    )
    assert (scenario.flight.vertical_mps, scenario.origin.amsl_m, len(scenario.no_fly[0])) == (
        None,
        488,
        4,
    )


def test_the_plan_opens_whole():
    plan = read_plan(STORED / "record" / "plan.json")
    assert (plan.served, len(plan.routes), plan.origin.lat) == ({"007", "no"}, 3, 47.3977)
    assert plan_from_json(plan_to_json(plan, None), "again") == plan


def test_the_record_opens_and_gives_its_report(tmp_path):
    folder = shutil.copytree(STORED / "record", tmp_path / "record")
    record = read_record(folder)
    assert (len(record.measurements), len(record.estimates), len(record.truth)) == (6, 2, 2)
    assert set(recorded_readings(folder).receiver) == {"red", "green", "blue"}
    assert [entry.visits for entry in read_checkpoint(folder)[0].entries] == [1, 1]
    summary = write_report(folder)
    assert (summary["state"], summary["located"]) == ("done", 2)
    assert all(uav["home"] for uav in summary["uavs"])

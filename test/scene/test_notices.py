from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.scene.notices import Severity, folded, notices
from fairuav_ros.scene.scene import Scene


def test_trouble_is_named_with_the_worst_first():
    scene = Scene(Scenario(), {name: Target(name, (0, 0, 0)) for name in ("t0", "t1")}, {})
    for name, time_s in ("down", 40), ("late", 96), ("fine", 100):
        scene.add_state(UavState(name, time_s, (0, 0, 0)))
    left = {"t0": "too far", "t1": "too far"}
    status = Status(MissionState.FLYING, 100, lost=("down",), left=left, warnings=("a warning",))
    scene.set_status(status, 0)
    assert notices(scene, 1) == [
        ("down lost: no telemetry for 60 s", Severity.ALARM),
        ("late stale: no telemetry for 4 s", Severity.WARNING),
        ("t0, t1: too far", Severity.WARNING),
        ("a warning", Severity.WARNING),
    ]
    assert notices(scene, 10)[0].words == "Nothing is heard from the planner"


def test_like_warnings_are_folded_and_others_are_not():
    collinear = [f"the points of target 't{n}' are nearly collinear" for n in range(60)]
    gauges = ["uav1: its gauge reads 12% high", "uav2, uav3: its gauge reads 9% high"]
    others = ["uav1: its compass isn't set, and won't be", "it goes up to 245 m"]
    assert list(folded([*collinear, *gauges, *others])) == [
        f"{collinear[0]}; likewise t1, t2, t3, t4, t5, t6 and 53 more",
        f"{gauges[0]}; likewise uav2, uav3",
        *others,
    ]


def test_two_figures_of_one_subject_are_both_kept():
    warnings = ["uav1: motor 1 is hot", "uav1: motor 3 is hot"]
    assert list(folded(warnings)) == warnings

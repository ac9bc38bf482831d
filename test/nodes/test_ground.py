"""The ground nodes from topics alone, over DDS."""

import contextlib
import http.client
import itertools
import json
import math
import signal
import socket
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image
from std_msgs.msg import Header
from support.radio import heard, three_passes
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate, Marker, MarkerArray
from visualization_msgs.srv import GetInteractiveMarkers

from fairuav_ros import msg
from fairuav_ros.mission.radio import Radio
from fairuav_ros.mission.readings import Reading
from fairuav_ros.mission.scenario import Scenario, Target
from fairuav_ros.mission.status import MissionState, Status
from fairuav_ros.mission.telemetry import UavState
from fairuav_ros.nodes import convert
from fairuav_ros.nodes.inputs import BEST_EFFORT, LATCHED, RELIABLE
from fairuav_ros.record import folder as record
from fairuav_ros.record.writer import RecordWriter


def report_states(bench, topic="uav_state", kind=RELIABLE):
    """Three UAVs that say only what the contract asks for."""
    publisher = bench.publisher(msg.UavState, topic, kind)

    def report():
        for number in range(3):
            publisher.publish(
                msg.UavState(id=f"u{number}", position=Point(y=30.0 * number), energy_j=math.nan)
            )

    bench.node.create_timer(0.2, report)
    return publisher


def target(id, x):
    return msg.CoarseTarget(id=id, position=Point(x=x, y=300.0))


def targets_of(routes):
    return {waypoint.target for waypoint in routes[-1].waypoints} - {""} if routes else None


@pytest.mark.parametrize("kind", [BEST_EFFORT, LATCHED], ids=["best effort", "latched"])
def test_the_planner_works_from_topics_alone_in_a_namespace(bench, kind):
    bench.start(
        "planner", "-r", "__ns:=/field", **{"flight.altitude_m": 40, "planning.time_s": 0.1}
    )
    paths, routes = (
        bench.collect(Path, "/field/u0/path"),
        bench.collect(msg.Route, "/field/u0/route"),
    )
    statuses = bench.collect(msg.MissionStatus, "/field/mission/status")
    diagnostics = bench.collect(DiagnosticArray, "/diagnostics", RELIABLE)
    assert not bench.call("/field/mission/start").success

    report_states(bench, "/field/uav_state", kind)
    targets = bench.publisher(msg.CoarseTargetArray, "/field/targets/coarse", kind)
    change = msg.CoarseTargetArray(targets=[target("a", 500.0), target("b", 900.0)])
    bench.node.create_timer(0.3, lambda: targets.publish(change))
    bench.wait(lambda: targets_of(routes) == {"a", "b"} and paths and paths[-1].poses)
    assert not routes[-1].cleared
    assert (paths[-1].header.frame_id, paths[-1].poses[0].pose.position) == ("map", Point())
    assert 40 <= max(pose.pose.position.z for pose in paths[-1].poses) <= 50
    bench.wait(lambda: statuses[-1].state == "ready")

    change = msg.CoarseTargetArray(removed=["a"])
    bench.wait(lambda: targets_of(routes) == {"b"})
    assert bench.call("/field/mission/start").success
    bench.wait(lambda: routes[-1].cleared)
    assert bench.call("/field/mission/abort").success
    bench.wait(lambda: targets_of(routes) == set() and statuses[-1].state == "aborted")
    bench.wait(
        lambda: any(
            entry.name == "/field/planner: u0" for array in diagnostics for entry in array.status
        )
    )


def test_bad_messages_cost_one_warning_each_kind_and_ctrl_c_is_quiet(bench, capfd):
    planner = bench.start("planner", **{"planning.time_s": 0.1})
    routes = bench.collect(msg.Route, "u0/route")
    states, targets = (
        report_states(bench),
        bench.publisher(msg.CoarseTargetArray, "targets/coarse", LATCHED),
    )
    bench.wait(lambda: bench.call("mission/replan").success)
    assert "once there is a target" in bench.call("mission/replan").message
    states.publish(serialize_message(msg.UavState(id="cut"))[:40])
    for id in "", "../x", "1st":
        states.publish(msg.UavState(id=id))
    states.publish(msg.UavState(id="nan", position=Point(x=math.nan)))
    states.publish(msg.UavState(id="other", header=Header(frame_id="odom")))
    targets.publish(
        msg.CoarseTargetArray(header=Header(frame_id="odom"), targets=[target("framed", 9.0)])
    )
    targets.publish(
        msg.CoarseTargetArray(
            targets=[target("", 1.0), target("nan", math.nan), target("good", 500.0)]
        )
    )
    bench.wait(lambda: targets_of(routes) == {"good"})
    assert len(routes[-1].pads) == 3
    for _ in range(2):
        planner.process.send_signal(signal.SIGINT)
    assert planner.process.wait(30) == 0
    log = "".join(capfd.readouterr())
    assert (
        log.count("dropped a message on uav_state") == log.count("dropped part of a message") == 1
    )
    assert "Traceback" not in log
    assert "internal error" not in log


def test_a_bad_parameter_is_one_clear_line(bench, capfd):
    assert bench.start("localizer", **{"radio.exponent": "steep"}).process.wait(60) == 2
    assert capfd.readouterr().err.endswith(
        "error: ROS parameters: radio.exponent: 'steep' is not a number\n"
    )


def test_the_localizer_turns_readings_into_a_latched_estimate(bench):
    bench.start("localizer", **{"radio.shadowing_db": 0, "radio.fading_db": 0})
    _, readings, truth = heard(three_passes(), radio=Radio(shadowing_db=0, fading_db=0))
    bad = msg.Rssi(uav_id="uav0", target_id="a", rssi_dbm=math.nan)
    batch = [bad, *(convert.to_reading(row._replace(time_s=row.time_s + 1)) for row in readings)]
    bench.publisher(msg.RssiArray, "rssi", LATCHED).publish(msg.RssiArray(readings=batch))
    arrays = bench.collect(msg.TargetEstimateArray, "targets/estimates")
    (estimate,) = bench.wait(lambda: arrays and arrays[-1].estimates)
    assert convert.from_point(estimate.position) == pytest.approx(truth, abs=0.01)
    assert (estimate.state, estimate.uavs, estimate.readings) == (
        estimate.LOCATED,
        3,
        len(readings),
    )


def test_the_localizer_says_where_an_unheard_target_may_still_be(bench):
    bench.start("localizer")
    targets = convert.to_targets([Target("a", (0, 0, 0), 200)], 1.0)
    bench.publisher(msg.CoarseTargetArray, "targets/coarse", LATCHED).publish(targets)
    arrays = bench.collect(msg.TargetEstimateArray, "targets/estimates")
    readings, times_s = bench.publisher(msg.RssiArray, "rssi"), itertools.count(1)

    def listen_in_the_west():
        marks = (Reading.listening(next(times_s), "u", -150, y, 40) for y in range(-600, 600, 10))
        readings.publish(convert.to_readings(marks, 1.0))

    bench.node.create_timer(0.3, listen_in_the_west)
    (estimate,) = bench.wait(lambda: arrays and arrays[-1].estimates)
    assert (estimate.state, estimate.readings) == (estimate.TOO_FEW, 0)
    assert min(estimate.position.x, len(estimate.places)) > 50


def test_a_restarted_localizer_has_the_recorded_targets_and_readings(bench, tmp_path):
    _, readings, _ = heard(three_passes())
    recorder = RecordWriter(tmp_path, Scenario())
    recorder.change_targets([Target("a", (0, 0, 7))], [])
    recorder.add_readings(readings)
    recorder.save(0)
    bench.start("localizer", output=str(tmp_path))
    arrays = bench.collect(msg.TargetEstimateArray, "targets/estimates")
    (estimate,) = bench.wait(lambda: arrays and arrays[-1].estimates)
    assert (estimate.position.z, estimate.readings) == (7, len(readings))

    changes = bench.publisher(msg.CoarseTargetArray, "targets/coarse", LATCHED)
    changes.publish(msg.CoarseTargetArray(removed=["a"]))
    bench.wait(lambda: not arrays[-1].estimates)
    changes.publish(msg.CoarseTargetArray(targets=[msg.CoarseTarget(id="a")], restore=True))
    assert bench.wait(lambda: arrays[-1].estimates)[0].readings == len(readings)


def test_the_report_waits_for_states_that_a_lossy_link_has_delayed(bench, tmp_path):
    bench.start("station", output=str(tmp_path))
    states = bench.publisher(msg.UavState, "uav_state")
    statuses = bench.publisher(msg.MissionStatus, "mission/status", LATCHED)
    report, height_m, gets_through = tmp_path / record.REPORT, 0, True

    def publish():
        if gets_through:
            states.publish(convert.to_state(UavState("u", time.time(), (0, 0, height_m), 1e5)))

    def is_recorded():
        tracks = record.read_record(tmp_path).tracks
        return tracks and tracks[-1].z == height_m

    bench.node.create_timer(0.1, publish)
    bench.wait((tmp_path / record.TRACKS).exists)
    bench.wait(is_recorded)
    height_m = 20
    bench.wait(is_recorded)
    gets_through, over_s = False, time.time()
    statuses.publish(convert.to_status(Status(MissionState.DONE, time_s=over_s)))
    bench.wait(lambda: report.exists() or time.time() > over_s + 4)
    height_m, gets_through = 0, True
    bench.wait(report.exists)
    assert json.loads((tmp_path / record.SUMMARY).read_text())["uavs"][0]["home"]


def test_a_mission_is_run_by_clicks(bench, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    bench.start("station", output=str(tmp_path), web_port=port)
    bench.start("planner", **{"planning.time_s": 0.1})
    drawings, boards = bench.collect(MarkerArray, "markers"), bench.collect(Image, "board")
    controls = bench.collect(InteractiveMarkerUpdate, "controls/update", RELIABLE)
    targets = bench.collect(msg.CoarseTargetArray, "targets/coarse")
    routes = bench.collect(msg.Route, "u0/route")
    report_states(bench)
    clicks = bench.publisher(PointStamped, "clicked_point", LATCHED)
    for x in 400.0, -400.0:
        clicks.publish(
            PointStamped(header=Header(frame_id="map"), point=Point(x=x, y=300.0, z=90.0))
        )
    layers = {"ground", "targets", "routes", "uavs", "batteries"}
    bench.wait(lambda: boards and drawings and layers <= {m.ns for m in drawings[-1].markers})
    clear, *drawn = drawings[-1].markers
    assert clear.action == Marker.DELETEALL
    assert len({(marker.ns, marker.id) for marker in drawn}) == len(drawn)
    assert len(boards[-1].data) == boards[-1].step * boards[-1].height
    (clicked,) = bench.wait(lambda: targets)[0].targets
    assert (clicked.id, clicked.position) == ("click1", Point(x=400.0, y=300.0))

    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=180)) as page:
        page.request("GET", "/")
        assert b'data-target="click1"' in page.getresponse().read()

    def click(name, event, **details):
        feedback.publish(Feedback(marker_name=name, event_type=event, **details))

    def entries(name):
        """Asked for as RViz does, which may join after the first update."""
        answer = server.call_async(GetInteractiveMarkers.Request())
        deadline = time.monotonic() + 2
        bench.wait(lambda: answer.done() or time.monotonic() > deadline)
        markers = answer.result().markers if answer.done() else []
        return {e.title: e.id for m in markers if m.name == name for e in m.menu_entries}

    def choose(name, title, until):
        """Use the entry of a menu, once RViz would have been sent it."""
        entry_id = bench.wait(lambda: entries(name).get(title))
        repeated(lambda: click(name, Feedback.MENU_SELECT, menu_entry_id=entry_id), until)

    def press_and_release(name, dragged_px):
        for event, x in (Feedback.MOUSE_DOWN, 0.0), (Feedback.BUTTON_CLICK, dragged_px):
            click(name, event, mouse_point=Point(x=x), mouse_point_valid=True)

    def repeated(act, until):
        """Discovery may still be under way."""
        timer = bench.node.create_timer(0.5, act)
        bench.wait(until)
        bench.node.destroy_timer(timer)

    feedback = bench.publisher(Feedback, "controls/feedback")
    server = bench.node.create_client(GetInteractiveMarkers, "controls/get_interactive_markers")
    statuses = bench.collect(msg.MissionStatus, "mission/status")
    bench.wait(lambda: controls and statuses and targets_of(routes) == {"click1", "click2"})
    repeated(lambda: press_and_release("replan", 0.0), lambda: "operator" in statuses[-1].reason)
    press_and_release("start", 0.0)
    press_and_release("abort", 40.0)
    choose("target/click2", "Remove click2", lambda: targets_of(routes) == {"click1"})
    assert (statuses[-1].state, routes[-1].cleared) == ("ready", False)
    repeated(lambda: press_and_release("undo", 0.0), lambda: len(targets_of(routes)) == 2)
    choose("tag/click1", "Call off the search for click1", lambda: targets_of(routes) == {"click2"})
    choose("uav/u0", "Send u0 home", lambda: not targets_of(routes))
    choose("uav/u0", "Let u0 fly again", lambda: targets_of(routes))
    choose("start", "Take off", lambda: routes[-1].cleared)
    press_and_release("abort", 3.0)
    bench.wait(lambda: not targets_of(routes))

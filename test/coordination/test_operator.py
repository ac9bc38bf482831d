"""The operator's word on one UAV or one target, in whole missions."""

import pytest
from support.missions import Audit, calm

from fairuav_ros.coordination.coordinator import Coordinator
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.scenario import Scenario, Target, numbered_uavs
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.telemetry import Phase, UavState
from fairuav_ros.record.checkpoint import read_checkpoint, write_checkpoint

TARGETS = Target("east", (450, 0, 0)), Target("west", (-450, 0, 0))
PAIR = calm(Scenario(TARGETS, numbered_uavs(2), measurement=Measurement(group_size=1)))


def flown(script, scenario=PAIR):
    """`script` has, by the time, what is done to the Coordinator."""

    def meddle(mission):
        for time_s in [time_s for time_s in script if time_s <= mission.world.time_s]:
            script.pop(time_s)(mission.coordinator)

    return Audit(scenario, meddle=meddle)


def visitors(audit):
    return {uav for visits in audit.measured.values() for uav, _ in visits}


def test_a_uav_that_is_sent_home_stays_there_and_the_other_takes_over():
    audit = flown({40: lambda coordinator: coordinator.send_home("uav1")})
    assert not audit.breaches
    assert (audit.status.located, audit.status.sent_home) == (2, ("uav1",))
    assert (visitors(audit), audit.status.swap) == ({"uav2"}, ())
    assert audit.mission.plans[1].reason == "uav1 was sent home"


def test_a_uav_that_is_released_flies_again():
    audit = flown({35: lambda c: c.send_home("uav1"), 40: lambda c: c.release("uav1")})
    assert not audit.breaches
    assert (visitors(audit), audit.status.sent_home) == ({"uav1", "uav2"}, ())


@pytest.mark.parametrize("reopened", [False, True])
def test_a_target_that_is_called_off_is_left_until_it_is_reopened(reopened):
    script = {35: lambda c: c.call_off("east"), 45: lambda c: reopened and c.reopen("east")}
    audit = flown(script)
    assert ("east" in audit.measured, audit.status.over) == (reopened, True)
    assert audit.status.left == ({} if reopened else {"east": "called off by the operator"})


@pytest.mark.parametrize(("restore", "to_fly"), [(True, {"west"}), (False, {"east", "west"})])
def test_a_restored_target_is_as_it_was(restore, to_fly):
    coordinator = on_the_ground()
    coordinator.call_off("east")
    coordinator.remove_target("east")
    coordinator.hear_target(TARGETS[0], restore)
    assert {target.id for target in coordinator.due(0).scenario.targets} == to_fly


def on_the_ground(checkpoint=None):
    coordinator = Coordinator(PAIR, checkpoint)
    for uav, x in ("uav1", 0), ("uav2", 30):
        coordinator.hear_state(UavState(uav, 0, (x, 0, 0), 3e5, Phase.LANDED, (x, 0, 0)), 0)
    coordinator.start()
    return coordinator


def test_a_plan_that_was_under_way_does_not_launch_a_uav_that_is_sent_home():
    coordinator = on_the_ground()
    request = coordinator.due(0)
    coordinator.send_home("uav1")
    assert coordinator.adopt(request, request.run()) == []
    request = coordinator.due(0)
    flight_plans = coordinator.adopt(request, request.run())
    assert [len(flight_plan.route.stops) > 0 for flight_plan in flight_plans] == [False, True]


def test_the_operators_word_outlasts_a_restart(tmp_path):
    coordinator = on_the_ground()
    coordinator.send_home("uav2")
    coordinator.call_off("west")
    write_checkpoint(tmp_path, coordinator.checkpoint(), 0)
    status = on_the_ground(read_checkpoint(tmp_path)[0]).status(0)
    assert (status.sent_home, status.called_off) == (("uav2",), ("west",))


@pytest.mark.parametrize("act", ["send_home", "release", "call_off", "reopen"])
def test_an_unknown_id_is_refused(act):
    with pytest.raises(InputError, match=r"there is no (UAV|target) 'nobody'"):
        getattr(on_the_ground(), act)("nobody")

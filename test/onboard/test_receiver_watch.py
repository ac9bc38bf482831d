from fairuav_ros.mission.receiver_state import ReceiverHealth, ReceiverState
from fairuav_ros.onboard.receiver_watch import ReceiverWatch


def test_a_vehicle_with_a_driver_of_its_own_is_never_blocked():
    watch = ReceiverWatch()
    for steady_s in 0, 100:
        watch.tick(steady_s)
    assert (watch.state, watch.findings(on_ground=True)) == (None, ((), ()))


def test_trouble_blocks_on_the_ground_and_warns_in_the_air():
    watch, unheard = ReceiverWatch(), ("its receiver is dead: its node is not heard",)
    watch.expect()
    watch.tick(0)
    assert watch.findings(on_ground=True) == (unheard, ())
    watch.hear(ReceiverState(ReceiverHealth.WORKING))
    watch.tick(2)
    assert watch.findings(on_ground=True) == ((), ())
    watch.hear(ReceiverState(ReceiverHealth.DROPPING, "why"))
    assert watch.findings(on_ground=False) == ((), ("its receiver is dropping samples: why",))
    watch.tick(6)
    assert watch.findings(on_ground=False) == ((), unheard)

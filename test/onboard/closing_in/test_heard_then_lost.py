from support.missions import Audit, calm

from fairuav_ros.formats.scenario.scenario import read_scenario

HEARD_THEN_LOST = """
uavs: 1
flight: {altitude_m: 40, floor_m: 15}
energy: {battery_j: 600000}
measurement: {group_size: 1, accuracy_m: 30, range_m: 200}
targets: [{id: a, x: 0, y: 800, sigma_m: 250}]
sim: {seed: 1, channel: harsh, truth: {a: [-350, 690]}}
"""


def test_a_tag_that_is_heard_at_the_edge_of_its_range_is_not_lost_again(tmp_path):
    (tmp_path / "s.yaml").write_text(HEARD_THEN_LOST)
    audit = Audit(calm(read_scenario(tmp_path / "s.yaml")))
    x, y, _ = audit.mission.estimates["a"].position
    assert audit.breaches == []
    assert abs(complex(x + 350, y - 690)) < 30

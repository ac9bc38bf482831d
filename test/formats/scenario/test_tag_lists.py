"""A tag's frequency, interval and pulse length, in every kind of file."""

import pytest

from fairuav_ros.formats.scenario.scenario import read_scenario, write_scenario
from fairuav_ros.formats.scenario.tag_lists import read_tags
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.tags import Tag

FIGURES = {"frequency_mhz": 150.21, "interval_s": 1.3, "pulse_ms": 20.0}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "s.yaml",
            "targets: [{x: 900, y: 0, frequency_mhz: 150.21, interval_s: 1.3, pulse_ms: 20}]",
        ),
        ("t.csv", "x,y,Frequency (MHz),interval_s,pulse width (ms)\n900,0,150.21,1.3,20\n"),
    ],
)
def test_a_tags_figures_are_read_and_written(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    write_scenario(tmp_path / "again.yaml", read_scenario(tmp_path / name))
    assert read_scenario(tmp_path / "again.yaml").targets[0].tag_figures() == FIGURES


def test_a_frequency_in_the_wrong_unit_is_refused_with_its_line(tmp_path):
    (tmp_path / "t.csv").write_text("id,x,y,frequency_mhz\na,900,0,\nb,0,900,150210\n")
    with pytest.raises(InputError, match="line 3: frequency_mhz of target 'b' must be from 1 to"):
        read_scenario(tmp_path / "t.csv")


def test_a_column_with_no_unit_is_left_alone(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,frequency,interval\n900,0,daily,spring\n")
    assert read_scenario(tmp_path / "t.csv").targets[0].tag_figures() == {}


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("Name;Frequency;Interval\nlynx;150,21;1,3\n", [Tag("lynx", 150.21, 1.3)]),
        ("frequency_mhz,pulse_ms\n150.21,15\n", [Tag("150.210", 150.21, None, 15)]),
        ("150.21\n150,2555\n", [Tag("150.210", 150.21), Tag("150.2555", 150.2555)]),
        ("mac\naa:bb\n007\n", [Tag("aa:bb"), Tag("007")]),
    ],
)
def test_a_list_of_tags_needs_no_positions(tmp_path, text, tags):
    (tmp_path / "t.csv").write_text(text)
    assert read_tags(tmp_path / "t.csv") == tags


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("150.21\nlynx\n", "line 2: 'lynx' is not a frequency"),
        ("id,frequency\n", "it lists no tags"),
        ("id,frequency\na,150.1\na,150.2\n", "line 3: the id 'a' is already on line 2"),
    ],
)
def test_a_bad_list_of_tags_is_refused(tmp_path, text, cause):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_tags(tmp_path / "t.csv")

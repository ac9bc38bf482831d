"""Imports point one way, and only the nodes know of ROS."""

import ast
from collections import Counter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parent.parent / "fairuav_ros"
# From the top down. A room may import only those on later lines.
ROOMS = [
    ("cli", "nodes"),
    ("record",),
    ("scene",),
    ("formats",),
    ("simulation",),
    ("coordination",),
    ("onboard",),
    ("planning",),
    ("routing",),
    ("airspace",),
    ("localization", "receivers"),
    ("mission",),
]
# Within a room, likewise. "" stands for the modules at the top of the room.
SUBFOLDERS = {
    "onboard": [
        ("",),
        ("control",),
        ("pilot",),
        ("closing_in",),
        ("autopilots",),
        ("navigation", "energy", "positioning"),
    ],
    "localization": [("",), ("calibration",), ("inference",), ("channel",), ("readings",)],
    "formats": [("logs",), ("outputs",), ("scenario",), ("maps",), ("",), ("parsing",)],
}
LEVELS = {room: -level for level, rooms in enumerate(ROOMS) for room in rooms}


def imports(layer, pattern="**/*.py"):
    for path in (PACKAGE / layer).glob(pattern):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from (
                    (prefix + alias.name).removeprefix("cython.cimports.").split(".")
                    for alias in node.names
                )


@pytest.mark.parametrize("layer", LEVELS)
def test_a_layer_imports_only_itself_and_those_below(layer):
    used = {parts[1] for parts in imports(layer) if parts[0] == "fairuav_ros"} - {layer}
    allowed = {other for other, level in LEVELS.items() if level < LEVELS[layer]}
    assert used <= allowed | ({"msg"} if layer == "nodes" else set())


@pytest.mark.parametrize("layer", LEVELS)
def test_only_the_nodes_import_ros(layer):
    roots = {parts[0] for parts in imports(layer)}
    ros = {
        root
        for root in roots
        if root.startswith(("rcl", "launch", "ament"))
        or root.endswith(("_msgs", "_srvs", "_interfaces"))
    }
    assert bool(ros) == (layer == "nodes")


def test_every_folder_is_a_room():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} - {"msg"} == set(LEVELS)


@pytest.mark.parametrize("room", SUBFOLDERS)
def test_a_subfolder_imports_only_itself_and_those_below(room):
    levels = {name: -level for level, names in enumerate(SUBFOLDERS[room]) for name in names}
    assert {path.parent.name for path in (PACKAGE / room).glob("*/*.py")} == set(levels) - {""}
    upwards = {
        (folder, ".".join(parts))
        for folder in levels
        for parts in imports(f"{room}/{folder}", "*.py")
        if parts[:2] == ["fairuav_ros", room]
        for used in [parts[2] if parts[2] in levels else ""]
        if used != folder and levels[used] >= levels[folder]
    }
    assert upwards == set()


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.glob("*/**/*.py")
        if path.parent.name != "msg"
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_a_vehicle_imports_no_solver():
    """Rooms import only downwards, so neither do the rooms that `onboard` imports."""
    used = {parts[1] for parts in imports("onboard") if parts[0] == "fairuav_ros"}
    assert not used & {"planning", "routing"}


def test_parsing_knows_nothing_of_missions():
    used = {".".join(p[1:3]) for p in imports("formats/parsing") if p[0] == "fairuav_ros"}
    basics = {f"mission.{name}" for name in ("errors", "geodesy", "geometry", "ids")}
    assert used <= {"formats.parsing", *basics}

"""Imports point one way, and only the nodes know of ROS."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parent.parent / "fairuav_ros"
LEVELS = {
    "mission": 0,
    "planning": 1,
    "localization": 1,
    "flight": 2,
    "simulation": 3,
    "formats": 4,
    "cli": 5,
    "nodes": 5,
}


def imports(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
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

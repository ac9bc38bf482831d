"""The cruising layers: one for each UAV, as heights above the surface."""

import itertools
from collections.abc import Collection, Iterator

from fairuav_ros.airspace.surface import surface_of
from fairuav_ros.mission.scenario import Scenario


def layer_m(scenario: Scenario, number: int) -> float:
    """The height of a layer; the lowest has the number 0."""
    return scenario.flight.altitude_m + number * surface_of(scenario).layer_spacing_m


def free_heights_m(scenario: Scenario, held_m: Collection[float]) -> Iterator[float]:
    """The layers that no UAV holds, from the lowest up and without end."""
    spacing_m = surface_of(scenario).layer_spacing_m
    for number in itertools.count():
        height_m = layer_m(scenario, number)
        if all(abs(height_m - held) >= spacing_m - 1e-6 for held in held_m):
            yield height_m


def height_under_layers_m(scenario: Scenario, held_m: Collection[float]) -> float:
    """A height below all that are held, for a UAV with no layer to fly home at.

    It keeps a layer's spacing from the floor and the ground, even if it must then be shared.
    """
    flight, spacing_m = scenario.flight, surface_of(scenario).layer_spacing_m
    lowest_m = min([flight.altitude_m, *held_m])
    has_room = lowest_m - 2 * spacing_m >= (flight.floor_m or 0.0)
    return lowest_m - spacing_m if has_room else lowest_m

"""Scenario files, and settings laid over them."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairuav_ros.formats.maps.files import is_map
from fairuav_ros.formats.parsing.degrees import parse_degrees
from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.parsing.yaml_document import (
    Value,
    dump_document,
    read_document,
    versioned_fields,
)
from fairuav_ros.formats.scenario.antenna import antenna_to_yaml
from fairuav_ros.formats.scenario.places import AXES, PLACE_KEYS, PlaceReader, station_from
from fairuav_ros.formats.scenario.search_area import with_search_area
from fairuav_ros.formats.scenario.settings import (
    changed_settings,
    keys_of,
    radio_from,
    read_model,
    settings_in,
    typed,
)
from fairuav_ros.formats.scenario.targets import read_targets, with_files
from fairuav_ros.formats.scenario.terrain import terrain_files, with_terrain, write_terrain
from fairuav_ros.formats.scenario.vehicle import flight_and_energy, vehicle_file
from fairuav_ros.formats.scenario.zones import warn_of_zones_overhead
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Point, Position
from fairuav_ros.mission.scenario import (
    DEFAULT_SIGMA_M,
    SECTIONS,
    Scenario,
    Target,
    Uav,
    numbered_uavs,
)
from fairuav_ros.mission.settings import Measurement
from fairuav_ros.mission.sim_settings import Fault, Simulation
from fairuav_ros.mission.tags import TAG_LIMITS
from fairuav_ros.mission.zones import NamedZone

_KEYS = (
    "frame",
    "station",
    "uavs",
    "targets",
    "no_fly",
    "ignore_zones",
    "fence",
    "search_area",
    "vehicle",
    "terrain",
    "basemap",
    *SECTIONS,
)
_SEARCHING: dict[str, Any] = {"group_size": 1, "accuracy_m": 30.0}  # near enough to walk up to
_STATION = ("x", "y", "lat", "lon", "amsl_m")
_TABLES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm")


def is_target_list(path: Path) -> bool:
    """Whether the file is a table or a map, which holds no settings."""
    return path.suffix.lower() in _TABLES or is_map(path)


def read_scenario(path: str | Path, recorded: bool = False) -> Scenario:
    """A YAML scenario, or a table or a map of targets with the default settings.

    The metres of a `recorded` mission are never suspected of being degrees.
    """
    path = Path(path)
    if is_target_list(path):
        return read_targets(path, Scenario())
    return _Reader(path, recorded).scenario()


def _named_file(value: Value | None) -> Path | None:
    if value is None or value.is_null or not value.is_text:
        return None
    return value.path.parent / value.text()


class _Reader:
    def __init__(self, path: Path, recorded: bool) -> None:
        self._path, self._recorded = path, recorded
        self._fields = fields = read_document(path, _KEYS)
        if "frame" in fields and fields["frame"].text() != "map":
            raise fields["frame"].error("frame must be map, which says that x and y are metres")
        self._places = PlaceReader(fields.get("station"), recorded or "frame" in fields)
        self._files: dict[Path, list[str]] = {}  # with the keys that name each

    def scenario(self) -> Scenario:
        fields = self._fields
        scenario = self._as_written_out()
        if area_file := _named_file(fields.get("search_area")):
            if set(self._files.get(area_file, ["fence"])) != {"fence"}:
                raise fields["search_area"].error(
                    "give the search area a file of its own: among targets or zones, it is a zone"
                )
            scenario = with_search_area(scenario, area_file)
        scenario = with_files(scenario, self._files, self._ignored_zones())
        if "sim" in fields:
            self._places.origin = scenario.origin  # which a file may have settled
            scenario = dataclasses.replace(scenario, sim=self._simulated(scenario))
        scenario = with_terrain(scenario, fields["terrain"]) if "terrain" in fields else scenario
        warn_of_zones_overhead(scenario, self._path)
        return scenario

    def _ignored_zones(self) -> list[str]:
        if (names := self._fields.get("ignore_zones")) is None or names.is_null:
            return []
        return [name.text() for name in (names.items() if names.is_list else [names])]

    def _as_written_out(self) -> Scenario:
        """The scenario without the files of targets, zones and fences, which are noted."""
        fields, places = self._fields, self._places
        parts: dict[str, Any] = {name: self._section(name) for name in SECTIONS if name in fields}
        parts["flight"], parts["energy"] = flight_and_energy(fields)
        with places.judged_together(coarse=True):
            parts["targets"] = self._distinct(self._but_files("targets"), self._target)
        parts["no_fly"] = tuple(
            NamedZone(places.area(zone, False), zone.name) for zone in self._but_files("no_fly")
        )
        for fence in self._but_files("fence"):
            parts["fence"] = places.area(fence, keep_in=True)
        if self._searches:
            parts["measurement"] = self._measurement_for_searching()
            if not _named_file(fields["search_area"]):
                parts["search_area"] = places.area(fields["search_area"], keep_in=True)
        if (uavs := fields.get("uavs")) and uavs.is_list:
            with places.judged_together():
                parts["uavs"] = self._distinct(uavs.items(), self._uav)
        elif uavs:
            parts["uavs"] = _counted(uavs)
        if (basemap := fields.get("basemap")) and not basemap.is_null:
            parts["basemap"] = self._path.parent / basemap.text()
        others = _named_file(fields.get("radio")), vehicle_file(fields.get("vehicle"))
        sources = self._path, *filter(None, others), *terrain_files(fields.get("terrain"))
        try:
            return Scenario(station=places.station, origin=places.origin, sources=sources, **parts)
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

    @property
    def _searches(self) -> bool:
        return "search_area" in self._fields and not self._fields["search_area"].is_null

    def _measurement_for_searching(self) -> Measurement:
        """Unless the scenario sets a group's size, UAVs search alone and close in."""
        section = self._fields.get("measurement")
        given = settings_in(Measurement, section.fields(keys_of(Measurement))) if section else {}
        return Measurement(**(given if "group_size" in given else _SEARCHING | given))

    def _but_files(self, key: str) -> list[Value]:
        """The items under a key that are written out. Those that name a file are noted."""
        if (value := self._fields.get(key)) is None or value.is_null:
            return []
        items = value.items() if value.is_list and key != "fence" else [value]
        for path in filter(None, map(_named_file, items)):
            self._files.setdefault(path, []).append(key)
        return [item for item in items if not _named_file(item)]

    def _section(self, name: str) -> Any:
        value, kind = self._fields[name], SECTIONS[name]
        if name != "radio":
            return kind(**settings_in(kind, value.fields(keys_of(kind))))
        model = _named_file(value)
        return read_model(model) if model else radio_from(versioned_fields(value, keys_of(kind)))

    def _distinct(self, values: list[Value], read: Any) -> tuple[Any, ...]:
        lines, items = dict[str, int](), []
        for number, value in enumerate(values, 1):
            items.append(item := read(value, number))
            if item.id in lines:
                raise value.error(f"the id {item.id!r} is already on line {lines[item.id]}")
            lines[item.id] = value.node.start_mark.line + 1
        return tuple(items)

    def _target(self, value: Value, number: int) -> Target:
        fields = value.fields(["id", *PLACE_KEYS, "z", "sigma_m", "points", *TAG_LIMITS])
        name = fields["id"].text() if "id" in fields else f"t{number}"
        points = self._places.points(fields["points"]) if "points" in fields else ()
        sigma_m = fields["sigma_m"].number() if "sigma_m" in fields else DEFAULT_SIGMA_M
        z = fields["z"].number() if "z" in fields else 0.0
        tag: dict[str, Any] = {name: fields[name].number() for name in TAG_LIMITS if name in fields}
        if not points and not fields.keys() & PLACE_KEYS:
            if not self._searches and not self._recorded:
                raise value.error(
                    f"{value.name} needs either x and y, or lat and lon; "
                    "with no position, the scenario needs a search_area"
                )
            with value.blamed():
                return Target.unplaced(name, z, **tag)
        place = (
            self._places.place(value, fields) if not points or fields.keys() & PLACE_KEYS else None
        )
        with value.blamed():
            if place is None:
                return Target.among(name, points, sigma_m, z, **tag)
            return Target(name, (*place, z), sigma_m, points, **tag)

    def _uav(self, value: Value, number: int) -> Uav:
        fields = {"id": value} if value.is_text else value.fields(["id", "battery_j", *PLACE_KEYS])
        name = fields["id"].text() if "id" in fields else f"uav{number}"
        battery_j = fields["battery_j"].number() if "battery_j" in fields else None
        pad = self._places.place(value, fields) if fields.keys() & PLACE_KEYS else None
        with value.blamed():
            return Uav(name, battery_j, pad)

    def _simulated(self, scenario: Scenario) -> Simulation:
        fields = self._fields["sim"].fields(keys_of(Simulation))
        heights_m = {target.id: target.position[2] for target in scenario.targets}
        known = {"target": set(heights_m), "uav": {uav.id for uav in scenario.uavs}}
        truth, faults = {}, []
        for name, value in fields["truth"].fields().items() if "truth" in fields else ():
            if name not in heights_m:
                raise value.error(f"there is no target {name!r}")
            truth[name] = self._places.position(value, heights_m[name])
        for value in fields["faults"].items() if "faults" in fields else ():
            settings = settings_in(Fault, value.fields(keys_of(Fault)))
            for key, ids in known.items():
                if settings.get(key) is not None and settings[key] not in ids:
                    raise value.error(f"there is no {key} {settings[key]!r}")
            if "kind" not in settings:
                raise value.error("a fault needs a `kind`")
            with value.blamed():
                faults.append(Fault(**settings))
        return dataclasses.replace(scenario.sim, truth=truth, faults=tuple(faults))


def _counted(uavs: Value) -> tuple[Uav, ...]:
    count = uavs.number()
    with uavs.blamed():
        return numbered_uavs(count)


def setting_names() -> list[str]:
    """Every key that `with_settings` takes."""
    dotted = [f"{name}.{key}" for name, kind in SECTIONS.items() for key in kind.settings()]
    return ["uavs", *(f"station.{key}" for key in _STATION), *dotted]


def with_settings(scenario: Scenario, values: Mapping[str, object], source: str) -> Scenario:
    """The scenario with values by dotted key, which may be text. `source` is for messages."""
    changes: dict[str, Any] = {}
    station = {}
    try:
        for name, value in values.items():
            section, _, key = name.partition(".")
            if section in SECTIONS:
                before = changes.get(section, getattr(scenario, section))
                checked = typed(before.settings()[key], name, value)
                changes[section] = dataclasses.replace(before, **{key: checked})
            elif section == "station":
                text = str(value)
                station[key] = parse_degrees(text, AXES[key]) if key in AXES else parse_number(text)
            else:
                changes["uavs"] = numbered_uavs(parse_number(str(value)))
        if station:
            if scenario.origin is not None:
                raise InputError("the scenario's station is in degrees; move it in the file")
            in_metres = station.keys() <= {"x", "y"}
            known = dict(zip("xy", scenario.station, strict=True)) if in_metres else {}
            changes["station"], changes["origin"] = station_from(known | station)
        return dataclasses.replace(scenario, **changes)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def write_scenario(path: Path, scenario: Scenario) -> None:
    """Write a scenario that needs no other file but its terrain's. Defaults are left out."""
    origin, sim, uavs = scenario.origin, scenario.sim, scenario.uavs
    sections = {name: changed_settings(getattr(scenario, name)) for name in SECTIONS}
    sections["radio"] |= _given(gains_db=dict(scenario.radio.gains_db))
    if scenario.radio.antenna.pattern:
        sections["radio"]["antenna"] = antenna_to_yaml(scenario.radio.antenna)
    if scenario.search_area:  # which would otherwise change the default
        sections["measurement"]["group_size"] = scenario.measurement.group_size
    sections["sim"] |= _given(
        faults=[{"kind": fault.kind} | changed_settings(fault) for fault in sim.faults],
        truth={name: list(position) for name, position in sim.truth.items()},
    )
    content = {
        **_given(frame=_could_pass_for_degrees(scenario) and "map"),
        "station": dataclasses.asdict(origin) if origin else _xy(scenario.station),
        "uavs": len(uavs) if uavs == numbered_uavs(len(uavs)) else list(map(_uav_fields, uavs)),
        **_given(**{name: values for name, values in sections.items() if name != "sim"}),
        "targets": list(map(_target_fields, scenario.targets)),
        **_given(no_fly=[list(map(list, zone)) for zone in scenario.no_fly]),
        **_given(search_area=list(map(list, scenario.search_area or ()))),
        **_given(fence=list(map(list, scenario.fence or ())), sim=sections["sim"]),
    }
    if scenario.terrain:
        write_terrain(grid := path.with_suffix(".terrain.npz"), scenario.terrain)
        content["terrain"] = grid.name
    write_atomically(path, dump_document(content))


def _could_pass_for_degrees(scenario: Scenario) -> bool:
    targets = (place for t in scenario.targets for place in (t.position[:2], *t.points))
    areas = (*scenario.no_fly, scenario.fence or (), scenario.search_area or ())
    corners = (corner for area in areas for corner in area)
    pads = (uav.pad for uav in scenario.uavs if uav.pad)
    return any(abs(x) <= 180 and abs(y) <= 180 for x, y in (*targets, *corners, *pads))


def _given(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value}


def _xy(place: Point | Position) -> dict[str, float]:
    return {"x": float(place[0]), "y": float(place[1])}


def _uav_fields(uav: Uav) -> dict[str, Any]:
    return {"id": uav.id} | _given(battery_j=uav.battery_j) | (_xy(uav.pad) if uav.pad else {})


def _target_fields(target: Target) -> dict[str, Any]:
    if not target.placed:
        return {"id": target.id} | _given(z=target.position[2]) | target.tag_figures()
    implied = target.points and Target.among("-", target.points).position[:2] == target.position[:2]
    return (
        {"id": target.id}
        | ({} if implied else _xy(target.position))
        | _given(z=target.position[2], sigma_m=target.sigma_m != DEFAULT_SIGMA_M and target.sigma_m)
        | _given(points=list(map(list, target.points)))
        | target.tag_figures()
    )

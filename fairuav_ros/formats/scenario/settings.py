"""Sections of settings, from and to YAML, parameters and flags."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairuav_ros.formats.parsing.files import write_atomically
from fairuav_ros.formats.parsing.values import parse_number
from fairuav_ros.formats.parsing.yaml_document import Value, dump_document, read_document
from fairuav_ros.formats.scenario.antenna import antenna_from, antenna_to_yaml
from fairuav_ros.mission.declaration import Section, Setting
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.radio import Radio

_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def keys_of(section: type[Section]) -> list[str]:
    """The keys that a section takes in a file."""
    return [field.name for field in dataclasses.fields(section)]


def typed(declared: Setting, name: str, value: object) -> Any:
    """A checked value, from text if need be."""
    if isinstance(value, str) and (declared.kind is not str or declared.choices):
        word = value.strip().lower()
        if word in ("null", "none", "~", ""):
            value = None
        elif declared.choices:
            value = word
        elif declared.kind is bool:
            value = _SWITCHES.get(word, value)
        else:
            try:
                value = parse_number(value)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
    return declared.checked(name, value)


def settings_in(section: type[Section], fields: Mapping[str, Value]) -> dict[str, Any]:
    """The plain settings among the fields, checked."""
    values = {}
    for name, declared in section.settings().items():
        if value := fields.get(name):
            text = None if value.is_null else value.text()
            with value.blamed():
                values[name] = typed(declared, value.name, text)
    return values


def changed_settings(section: Section) -> dict[str, Any]:
    """The section's settings that are not at their default."""
    values = {name: getattr(section, name) for name in section.settings()}
    return {name: v for name, v in values.items() if v != section.settings()[name].default}


def radio_from(fields: Mapping[str, Value]) -> Radio:
    """The radio model with these fields."""
    gains = fields["gains_db"].fields() if "gains_db" in fields else {}
    gains_db = {receiver: gain.number() for receiver, gain in gains.items()}
    antenna = antenna_from(fields.get("antenna"))
    return Radio(**settings_in(Radio, fields), gains_db=gains_db, antenna=antenna)


def read_model(path: Path) -> Radio:
    """The radio model in a MODEL.yaml."""
    return radio_from(read_document(path, keys_of(Radio)))


def write_model(path: Path, radio: Radio) -> None:
    """Write a MODEL.yaml, with every setting."""
    content = dataclasses.asdict(radio) | {"antenna": antenna_to_yaml(radio.antenna)}
    write_atomically(path, dump_document(content))

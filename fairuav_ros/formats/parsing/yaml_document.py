"""A YAML file as values that know their line, and that stay text until asked for a number."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from fairuav_ros.formats.parsing.degrees import parse_degrees
from fairuav_ros.formats.parsing.files import MAX_DOCUMENT_MB, read_text
from fairuav_ros.formats.parsing.values import parse_number, suggestion
from fairuav_ros.mission.errors import InputError

FORMAT = 1
MAX_DEPTH = 20  # a scenario needs 5 levels, and the parser recurses
MAX_ITEMS = 10_000  # of one list
MAX_VALUES = 1_000_000  # with every alias written out
_SYNONYMS = {
    **{"latitude": "lat", "longitude": "lon", "lng": "lon"},
    **{"easting": "x", "northing": "y", "name": "id", "radius": "radius_m"},
}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass(frozen=True)
class Value:
    """A value in a YAML file, which can say where it stands."""

    node: yaml.Node
    path: Path
    name: str  # such as flight.altitude_m

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.node.start_mark.line + 1}: {cause}")

    @contextmanager
    def blamed(self, prefix: str = "") -> Iterator[None]:
        """Errors raised within are this value's."""
        try:
            yield
        except InputError as error:
            raise self.error(f"{prefix}{error}") from None

    @property
    def is_null(self) -> bool:
        return self.is_text and self.node.tag.endswith(":null")

    @property
    def is_text(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    def text(self) -> str:
        if not self.is_text:
            raise self.error(f"{self.name} must be a single value")
        return str(self.node.value)

    def number(self) -> float:
        text = self.text()
        with self.blamed(f"{self.name}: "):
            return parse_number(text)

    def degrees(self, axis: str) -> float:
        text = self.text()
        with self.blamed(f"{self.name}: "):
            return parse_degrees(text, axis)

    def items(self) -> list["Value"]:
        if not self.is_list and not self.is_null:
            raise self.error(f"{self.name} must be a list")
        nodes = self.node.value if self.is_list else []
        return [Value(node, self.path, f"{self.name}[{n}]") for n, node in enumerate(nodes, 1)]

    def fields(self, known: Collection[str] | None = None) -> dict[str, "Value"]:
        """By key. Keys are ids if `known` is None; otherwise their case does not matter."""
        if self.is_null:
            return {}
        if not isinstance(self.node, yaml.MappingNode):
            raise self.error(f"{self.name or 'the file'} must be a set of `key: value` pairs")
        merged: dict[str, Value] = {}
        fields: dict[str, Value] = {}
        for key_node, node in self.node.value:
            written = Value(key_node, self.path, "a key")
            key = written.text() if known is None else _key(written.text())
            value = Value(node, self.path, f"{self.name}.{key}".lstrip("."))
            if key_node.tag.endswith(":merge"):
                for source in value.items() if value.is_list else [value]:
                    merged = source.fields(known) | merged
            elif key in fields:
                raise written.error(f"{value.name} is given twice")
            elif known is not None and key not in known:
                raise written.error(f"unknown key {value.name!r}; {suggestion(key, known)}")
            else:
                fields[key] = value
        return merged | fields


def _key(text: str) -> str:
    key = re.sub(r"[- ]", "_", text.strip().lower())
    return _SYNONYMS.get(key, key)


def read_document(path: Path, known: Collection[str]) -> dict[str, Value]:
    """The file's top-level keys, but for `format`, which is checked."""
    text = read_text(path, MAX_DOCUMENT_MB).replace(":\xa0", ": ")  # as pasted from a web page
    try:
        _check_size(text, path)
        nodes = [node for node in yaml.compose_all(text, _LOADER) if node.value]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "; indent with spaces, not tabs" if "\n\t" in text else ""
        raise InputError(f"{path}, line {line + 1}: not YAML: {error.problem}{tabs}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not YAML: {str(error).splitlines()[0]}") from None
    if len(nodes) > 1:
        raise Value(nodes[1], path, "").error("a second document; the file must hold one")
    if not nodes:
        return {}
    return versioned_fields(Value(nodes[0], path, ""), known)


def versioned_fields(value: Value, known: Collection[str]) -> dict[str, Value]:
    """The value's keys, but for `format`, which is checked."""
    version = {_key(key): field for key, field in value.fields().items()}.get("format")
    if version is not None and version.number() != FORMAT:
        raise version.error(f"format {version.text()} is unknown; this release reads {FORMAT}")
    return {key: v for key, v in value.fields(["format", *known]).items() if key != "format"}


@dataclass
class _Opened:
    """A list or a set of keys that has begun and not yet ended."""

    start: yaml.CollectionStartEvent
    values_before: int
    items: int = 0


def _check_size(text: str, path: Path) -> None:
    """Before anything is built: a few aliases can stand for billions of values."""
    values, sizes, opened = 0, dict[str, int](), list[_Opened]()
    for event in yaml.parse(text, _LOADER):
        cause = ""
        if isinstance(event, yaml.CollectionEndEvent):
            ended = opened.pop()
            sizes[str(ended.start.anchor)] = values - ended.values_before
        elif opened and isinstance(opened[-1].start, yaml.SequenceStartEvent):
            opened[-1].items += 1
            if opened[-1].items > MAX_ITEMS:
                cause = f"the list is longer than the limit of {MAX_ITEMS:,}"
        if isinstance(event, yaml.AliasEvent):
            cyclic = any(outer.start.anchor == event.anchor for outer in opened)
            values += MAX_VALUES if cyclic else sizes.get(str(event.anchor), 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append(_Opened(event, values))
        if (values := values + 1) > MAX_VALUES:
            cause = f"more than {MAX_VALUES:,} values, counting aliases"
        if len(opened) > MAX_DEPTH:
            cause = f"nested deeper than {MAX_DEPTH} levels"
        if cause:
            line = event.start_mark.line if event.start_mark else 0
            raise InputError(f"{path}, line {line + 1}: {cause}")


def dump_document(content: dict[str, Any]) -> str:
    """The text of a YAML file in the current format."""
    return str(
        yaml.dump(
            {"format": FORMAT} | content,
            Dumper=_DUMPER,
            sort_keys=False,
            default_flow_style=None,
            allow_unicode=True,
            width=200,
        )
    )

"""How a setting is declared, once, for scenario files, ROS parameters and the manual."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, TypeVar

from fairuav_ros.mission.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Setting:
    """One number, word or switch: what it means and which values it takes."""

    default: Any
    meaning: str
    kind: type
    nullable: bool
    above: float | None
    least: float | None
    most: float | None
    choices: tuple[str, ...]

    def checked(self, name: str, value: object) -> Any:
        """`value` as this setting's type, or an InputError that says what it should be."""
        if value is None and self.nullable:
            return None
        if self.kind is bool or self.kind is str:
            if isinstance(value, self.kind) and (not self.choices or value in self.choices):
                return value
            wanted = " or ".join(self.choices or ("true", "false"))
        elif isinstance(value, bool) or not isinstance(value, int | float):
            wanted = "a number"
        elif not (wanted := self._missed_limit(value)):
            return self.kind(value)
        raise InputError(f"{name} must be {wanted}, not {value!r}")

    def _missed_limit(self, value: float) -> str:
        if not abs(value) < 1e15:
            return "a finite number below 1e15"
        if self.kind is int and value != math.floor(value):
            return "a whole number"
        if self.above is not None and value <= self.above:
            return f"above {self.above:g}"
        if self.least is not None and value < self.least:
            return f"at least {self.least:g}"
        if self.most is not None and value > self.most:
            return f"at most {self.most:g}"
        return ""


def setting(
    default: T,
    meaning: str,
    *,
    kind: type | None = None,
    nullable: bool = False,
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
    choices: tuple[str, ...] = (),
) -> T:
    """A field of a Section. A default of None makes it nullable, and a float unless `kind` says."""
    kind = kind or (float if default is None else type(default))
    nullable = nullable or default is None
    declared = Setting(default, meaning, kind, nullable, above, least, most, choices)
    return dataclasses.field(default=default, metadata={"setting": declared})


@dataclass(frozen=True)
class Section:
    """A group of settings that validates itself."""

    @classmethod
    def settings(cls) -> dict[str, Setting]:
        return {f.name: f.metadata["setting"] for f in dataclasses.fields(cls) if f.metadata}

    def __post_init__(self) -> None:
        for name, declared in self.settings().items():
            object.__setattr__(self, name, declared.checked(name, getattr(self, name)))

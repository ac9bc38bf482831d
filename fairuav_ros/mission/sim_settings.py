"""The `sim` section of a scenario, which the simulator alone reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairuav_ros.mission.declaration import Section, setting
from fairuav_ros.mission.errors import InputError
from fairuav_ros.mission.geometry import Position

# The keys that each kind of fault cannot do without.
FAULT_NEEDS = {
    "crash": ("uav",),
    "lost_link": ("uav",),
    "weak_battery": ("uav",),
    "wind": (),
    "silent_target": ("target",),
    "lost_messages": (),
    "stuck_gauge": ("uav",),
    "scaled_gauge": ("uav",),
    "sagging_gauge": ("uav",),
}


@dataclass(frozen=True)
class Fault(Section):
    kind: str = setting("crash", "What goes wrong", choices=tuple(FAULT_NEEDS))
    at_s: float = setting(0.0, "When it starts", least=0)
    duration_s: float | None = setting(None, "How long it lasts; null is for good", above=0)
    uav: str | None = setting(None, "The UAV hit; null is all, for wind and messages", kind=str)
    target: str | None = setting(None, "silent_target: which", kind=str)
    drain: float = setting(1.3, "weak_battery: energy used, relative to the model", least=1)
    east_mps: float = setting(5.0, "wind: its speed towards the east")
    north_mps: float = setting(0.0, "wind: its speed towards the north")
    loss: float = setting(0.2, "lost_messages: the share lost", least=0, most=1)
    scale: float = setting(0.5, "scaled_gauge: the share of the use that it counts", least=0)
    sag: float = setting(
        0.2, "sagging_gauge: the share that it drops by in a hover", least=0, most=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in FAULT_NEEDS[self.kind]:
            if getattr(self, key) is None:
                raise InputError(f"a fault of kind {self.kind} needs `{key}`")

    def active(self, time_s: float) -> bool:
        over = self.duration_s is not None and time_s >= self.at_s + self.duration_s
        return time_s >= self.at_s and not over


@dataclass(frozen=True)
class Simulation(Section):
    seed: int = setting(1, "Seed of the true positions, the channel and the faults", least=0)
    speedup: float = setting(20.0, "Mission seconds per real second", above=0)
    state_hz: float = setting(2.0, "States a second from each UAV", least=1, most=100)
    reading_hz: float = setting(
        5.0, "Readings a second of each target that has no interval_s", above=0, most=100
    )
    channel: str = setting(
        "model",
        "`model` follows `radio`; `harsh` adds effects to it; `field` is fitted to real tags",
        choices=("model", "harsh", "field"),
    )
    target_speed_mps: float = setting(0.0, "Speed at which the targets wander", least=0)
    swap_s: float | None = setting(
        60.0,
        "Time that a UAV is switched off for a battery swap; null means no spare batteries",
        nullable=True,
        least=0,
    )
    truth: Mapping[str, Position] = field(default_factory=dict)  # drawn where not given
    faults: tuple[Fault, ...] = ()
    frequency_mhz: float | None = setting(
        150.0, "Of the targets, for the loss behind ridges; null is none", nullable=True, above=0
    )

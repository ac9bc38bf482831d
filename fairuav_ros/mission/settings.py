"""The settings of flight, wind, energy, measurement, planning and safety."""

from dataclasses import dataclass

from fairuav_ros.mission.declaration import Section, setting
from fairuav_ros.mission.errors import InputError

SOLVERS = ("search", "tdca", "aga", "aco")
ALLOCATIONS = ("exact", "greedy", "random")


@dataclass(frozen=True)
class Flight(Section):
    altitude_m: float = setting(100.0, "Lowest cruising height above the station", above=0)
    speed_mps: float = setting(
        23.4, "Top horizontal speed, over the ground and through the air", above=0, most=340
    )
    vertical_mps: float | None = setting(
        3.0, "Rate of climb and descent; null makes both instant and free", nullable=True, above=0
    )
    separation_m: float = setting(
        5.0, "Least distance between two UAVs; 0 puts all at one height and pad", least=0, most=1000
    )
    ceiling_m: float | None = setting(
        None, "Highest cruising height; UAVs that would need more stay on the ground", above=0
    )
    clearance_m: float = setting(5.0, "Distance kept from no-fly zones", least=0.1, most=1000)
    acceleration_mps2: float | None = setting(
        None, "Acceleration and braking; null is instant, as in the paper", least=0.1, most=100
    )
    descent_mps: float | None = setting(None, "Rate of descent; null is vertical_mps", above=0)
    floor_m: float | None = setting(
        None, "Lowest height above the ground when closing in; null is the cruising height", above=0
    )
    tracking_error_m: float = setting(
        0.0, "How far a UAV may be from its path; widens layers and clearances", least=0, most=100
    )

    def climb_s(self, from_z: float, to_z: float) -> float:
        """The time to change height at full rate."""
        rate_mps = self.descent_mps if to_z < from_z and self.descent_mps else self.vertical_mps
        return abs(to_z - from_z) / rate_mps if rate_mps else 0.0


@dataclass(frozen=True)
class Wind(Section):
    """The forecast. The simulator's own wind is a fault."""

    east_mps: float = setting(0.0, "Forecast wind towards the east", least=-100, most=100)
    north_mps: float = setting(0.0, "Forecast wind towards the north", least=-100, most=100)

    @property
    def velocity(self) -> tuple[float, float]:
        return self.east_mps, self.north_mps


@dataclass(frozen=True)
class Energy(Section):
    motion_j_per_m: float = setting(13.19, "Energy per metre of level flight", above=0)
    hover_w: float = setting(308.71, "Power to hover, climb or descend", least=0)
    battery_j: float = setting(300_000.0, "A full battery, unless a UAV names its own", above=0)
    reserve: float = setting(0.1, "Share of the battery left on landing", least=0, most=0.99)
    chemistry: str | None = setting(
        "lipo",
        "Of the cells, to judge them by their voltage; null does not",
        nullable=True,
        choices=("lipo", "li_ion"),
    )


@dataclass(frozen=True)
class Measurement(Section):
    duration_s: float = setting(1.0, "Hover time of one measurement", least=0)
    max_interval_s: float | None = setting(
        2.0,
        "Most time between successive measurements of a target; null drops the rendezvous",
        nullable=True,
        least=0,
    )
    range_m: float = setting(300.0, "Slant range within which a target is heard", above=0)
    standoff_m: float | None = setting(
        None, "Radius of the planner's own triangles; null is the height above the target", above=0
    )
    group_size: int = setting(3, "UAVs that measure a target together: 3, or 1", least=1, most=3)
    accuracy_m: float | None = setting(
        None, "Required long radius of the 95% ellipse; a lone UAV closes in to reach it", above=0
    )
    missed_chance: float = setting(
        0.01, "A search ends once a working tag had only this chance to go unheard", above=0, most=1
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.group_size == 2:
            raise InputError("group_size must be 3 or 1, not 2")

    @property
    def closes_in(self) -> bool:
        """Whether each UAV steers by its own estimate once it is at a target."""
        return self.group_size == 1 and self.accuracy_m is not None


@dataclass(frozen=True)
class Planning(Section):
    solver: str = setting("search", "How targets are split into tours", choices=SOLVERS)
    allocation: str | None = setting(
        None,
        "How a tour's points go to its UAVs; null is the search's own choice, or greedy",
        kind=str,
        choices=ALLOCATIONS,
    )
    time_s: float = setting(1.0, "Time allowed for a plan made on the ground", above=0)
    replan_time_s: float = setting(0.3, "Time allowed for a plan made in flight", above=0)
    iterations: int | None = setting(
        None, "Stop after this many steps, not by time: plans repeat exactly", kind=int, least=0
    )
    seed: int = setting(0, "Seed of the solver", least=0)
    threads: int = setting(2, "Cores that the search may use", least=1, most=64)
    share_heights: bool = setting(
        True, "Let UAVs in different sectors fly at one height, where that gains enough"
    )


@dataclass(frozen=True)
class Safety(Section):
    silence_s: float = setting(5.0, "A UAV unheard for this long counts as lost", above=0)
    partner_wait_s: float = setting(30.0, "How long a UAV waits for a missing partner", least=0)
    swap_wait_s: float = setting(300.0, "How long the mission waits for fresh batteries", least=0)
    revisits: int = setting(1, "Further visits to a target that a visit did not locate", least=0)

    @property
    def arming_wait_s(self) -> float:
        """How long a cleared route holds for a UAV that is still on its pad."""
        return max(self.swap_wait_s, 60.0)

"""The settings of the radio model and of the localizer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairuav_ros.mission.declaration import Section, setting


@dataclass(frozen=True)
class Radio(Section):
    """rssi = p0_dbm - 10 exponent log10(d / d0_m) + receiver gain + shadowing + fading."""

    p0_dbm: float = setting(-40.0, "Signal strength at d0_m")
    d0_m: float = setting(1.0, "Reference distance", above=0)
    exponent: float = setting(2.0, "Path-loss exponent", above=0)
    shadowing_db: float = setting(4.0, "Deviation of the noise correlated in space", least=0)
    correlation_m: float = setting(30.0, "Distance at which that correlation is 1/e", above=0)
    fading_db: float = setting(2.0, "Deviation of the noise of each reading", least=0)
    gains_db: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Localization(Section):
    method: str = setting("bayes", "The estimator", choices=("bayes", "trilateration"))
    target_speed_mps: float = setting(0.0, "How fast targets may move; ages readings", least=0)

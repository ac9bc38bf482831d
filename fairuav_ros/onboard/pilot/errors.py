"""The errors in a Pilot's own code, and how far it can still be trusted."""

import logging

_log = logging.getLogger(__name__)
_FLUKES = 2  # as from odd geometry at one place, which the next step has left behind


class PilotErrors:
    """After a few errors the UAV goes home, and after a few more it lands where it is."""

    def __init__(self, uav_id: str) -> None:
        self.warnings: tuple[str, ...] = ()
        self._id, self._count = uav_id, 0

    @property
    def calls_off_route(self) -> bool:
        return self._count > _FLUKES

    @property
    def calls_for_landing(self) -> bool:
        return self._count > 2 * _FLUKES + 1

    def note(self, error: Exception, may_be_fluke: bool) -> None:
        if not self._count:
            _log.error(f"the Pilot of {self._id} failed", exc_info=error)
            self.warnings = (f"its Pilot failed ({error!r}): restart its node once it has landed",)
        self._count += 1 if may_be_fluke else _FLUKES + 1

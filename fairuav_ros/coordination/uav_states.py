"""The states of one UAV as the ground sees it, and every transition between them."""

from enum import Enum, auto


class Contact(Enum):
    """Whether a UAV is heard, and whether it moves as it is told."""

    EXPECTED = auto()  # known from a checkpoint, and not heard since
    ACTIVE = auto()
    STALLED = auto()  # heard, but it does not move as told
    SILENT = auto()
    SILENT_AFTER_STALL = auto()


class ContactEvent(Enum):
    HEARD = auto()
    FELL_SILENT = auto()
    STOOD_STILL = auto()
    MOVED = auto()  # or the operator asked to try it again


TRANSITIONS = {
    Contact.EXPECTED: {
        ContactEvent.HEARD: Contact.ACTIVE,
        ContactEvent.FELL_SILENT: Contact.SILENT,
    },
    Contact.ACTIVE: {
        ContactEvent.FELL_SILENT: Contact.SILENT,
        ContactEvent.STOOD_STILL: Contact.STALLED,
    },
    Contact.STALLED: {
        ContactEvent.FELL_SILENT: Contact.SILENT_AFTER_STALL,
        ContactEvent.MOVED: Contact.ACTIVE,
    },
    Contact.SILENT: {ContactEvent.HEARD: Contact.ACTIVE},
    Contact.SILENT_AFTER_STALL: {
        ContactEvent.HEARD: Contact.STALLED,
        ContactEvent.MOVED: Contact.SILENT,
    },
}

"""Lists, times and lengths, as an operator reads them."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

_MOST_NAMED = 6


def listed(names: Sequence[str]) -> str:
    """The first few names, and a count of the others."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def left_lines(reasons: Mapping[str, str]) -> Iterator[str]:
    """The targets that are left, by reason, in a few lines however many there are."""
    counts = Counter(reasons.values()).most_common()
    for reason, _ in counts[:_MOST_NAMED]:
        yield f"{listed([target for target in reasons if reasons[target] == reason])}: {reason}"
    if rest := sum(count for _, count in counts[_MOST_NAMED:]):
        yield f"and {rest} more"


def clock(seconds: float) -> str:
    """Minutes and seconds, as 12:05."""
    minutes, rest_s = divmod(int(max(seconds, 0)), 60)
    return f"{minutes}:{rest_s:02}"


def duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def length(metres: float) -> str:
    """Rounded up, as suits the radius of an error."""
    return f"{math.ceil(metres / 100) / 10:g} km" if metres > 999 else f"{math.ceil(metres)} m"

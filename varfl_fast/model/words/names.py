"""Lists of sites and clients, short enough for a message."""

from collections.abc import Sequence
from itertools import compress

from varfl_fast.model.arrays import Bools

_NAMED = 8


def some_of(names: Sequence[str], chosen: Bools | None = None) -> str:
    """The first few `names`, or of those that are `chosen`, and how many more there are."""
    names = names if chosen is None else list(compress(names, chosen))
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more

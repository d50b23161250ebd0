"""The memory that a large LP needs besides its `Network`."""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import CACHE_LINE, WIDE, Pointer, address, aligned
from varfl_fast.kernels.transport.network import Network
from varfl_fast.model.arrays import Floats, Ints

# Room for this many arrays by source, and then by place, comes first in each work array.
_BY_SOURCE, _BY_PLACE = 3, 5


class Room(NamedTuple):
    floats: Floats
    ints: Ints


class Large(NamedTuple):
    """Clients with like lanes get neighbouring places, and `WIDE` places make a block."""

    # Single numbers
    scale: Pointer  # the mean gap between a client's two best lanes, or 0 before `group`
    band: Pointer  # a gap that only a few clients of each source are within
    spent: Pointer  # units of work that are not yet in the tally
    # By source
    sleepers: Pointer  # how many of its first clients are asleep
    alarms: Pointer  # how often some were woken
    kept: Pointer  # the best prices so far
    pull: Pointer  # the inverse of its slope
    # By place
    client: Pointer
    demand: Pointer
    unserved: Pointer
    first: Pointer  # the best source
    second: Pointer
    gap: Pointer  # between their offers
    margin: Pointer  # of the best offer over `unserved`
    # By client
    gap_of: Pointer
    half_sorted: Pointer
    # By block
    home: Pointer  # the source with the best lane to its first client
    copied: Pointer  # the set of sources whose part of `value` is filled
    # Tables
    lead: Pointer  # [block, source]: the most by which a lane is worth more than that from home
    floor: Pointer  # [from, to]: at most the value lost by moving a sleeper
    value: Pointer  # [source, place]


def room_for(sources: int, clients: int) -> Room:
    """Work arrays for `lay_out`, enough for that many sources."""
    width, span = sources + WIDE, clients + WIDE
    common, blocks = _BY_SOURCE * width + _BY_PLACE * span, span // WIDE
    floats = np.empty(common + width * (blocks + width + span) + CACHE_LINE)
    return Room(floats, np.empty(common + blocks * (sources // 64 + 1), np.int64))


@step
def lay_out(net: Network, room: Room) -> Large:
    floats, ints = aligned(address(room.floats, 0)), address(room.ints, 0)
    width, span = net.width, net.span
    long = _BY_SOURCE * width
    tables = long + _BY_PLACE * span
    floats[0], ints[0] = 0.0, 0  # `scale` and `spent`
    return Large(
        scale=address(floats, 0),
        band=address(floats, 1),
        kept=address(floats, width),
        pull=address(floats, 2 * width),
        demand=address(floats, long),
        unserved=address(floats, long + span),
        gap=address(floats, long + 2 * span),
        margin=address(floats, long + 3 * span),
        gap_of=address(floats, long + 4 * span),
        floor=address(floats, tables),
        lead=address(floats, tables + width * width),
        value=address(floats, tables + width * (width + span // WIDE)),
        spent=address(ints, 0),
        sleepers=address(ints, width),
        alarms=address(ints, 2 * width),
        client=address(ints, long),
        first=address(ints, long + span),
        second=address(ints, long + 2 * span),
        half_sorted=address(ints, long + 4 * span),
        home=address(ints, long + 3 * span),
        copied=address(ints, tables),
    )

"""Lists the territories that gain most at one site, by branch and bound."""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.selection import Items, select
from varfl_fast.kernels.simd import address, plain_loops
from varfl_fast.model.arrays import Floats, Ints

# A territory is the bits of one integer.
MOST_CLIENTS = 62


class Listed(NamedTuple):
    """Room for twice as many as are wanted."""

    gain: Floats
    members: Ints
    ones: Floats


def room_to_list(count: int) -> Listed:
    return Listed(np.zeros(2 * count), np.zeros(2 * count, np.int64), np.ones(2 * count))


@kernel
def list_territories(
    gain: Floats, bulk: Floats, loads: tuple[float, float], reach: float, patience: int, out: Listed
) -> tuple[int, int]:
    """Those between the two `loads`, and within `reach` of the best. Also returns the work.

    The clients come by falling gain for their bulk.
    """
    plain_loops()
    items = Items(address(out.gain, 0), address(out.ones, 0), address(out.members, 0))
    (least, most), wanted, floor = loads, out.gain.size // 2, -math.inf
    members, total, load, k, count, work = 0, 0.0, 0.0, 0, int(least <= 0), 0
    while work < patience:
        work += 30
        while k < gain.size and load + bulk[k] > most:
            k += 1
        if k < gain.size and total + _hope(gain, bulk, k, least - load, most - load) > floor:
            members, total, load, k = members | 1 << k, total + gain[k], load + bulk[k], k + 1
            if load >= least and total > floor:
                out.gain[count], out.members[count] = total, members
                count, floor = count + 1, max(floor, total - reach)
            if count == out.gain.size:
                count = select(items, count, 1.0 * wanted)[0]
                floor = max(floor, out.gain[count])
        elif members:
            while not members >> k & 1:
                k -= 1
            members, total, load, k = members ^ 1 << k, total - gain[k], load - bulk[k], k + 1
        else:
            break
    return select(items, count, 1.0 * wanted)[0], work


@step
def _hope(gain: Floats, bulk: Floats, first: int, needed: float, room: float) -> float:
    """The most that the clients from `first` on could add, if they could be split."""
    hope, largest = 0.0, room
    for k in range(first, gain.size):
        wanted = room if gain[k] > 0 else needed
        if wanted <= 0:
            return hope
        if wanted <= bulk[k] <= largest:
            return hope + gain[k] * wanted / bulk[k]
        if bulk[k] <= largest:
            hope, needed, room = hope + gain[k], needed - bulk[k], room - bulk[k]
    return hope if needed <= 0 else -math.inf

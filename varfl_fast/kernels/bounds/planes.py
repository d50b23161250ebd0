"""The least that the r-th largest of some convex functions can be over a box, by bisecting it.

Each function is the greatest of a few planes. A node costs a pass over the planes that still
straddle the level, far less than an LP. A function with a plane that lies above it all over a node
is counted, and a node with r of those is done.
"""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.model.arrays import Floats, Ints

DEPTH = 56


class Planes(NamedTuple):
    """value[K] + t @ slope[d, K], for t in [-1, 1]^d with room[c] + t @ use[d, c] >= 0.

    Each run of `per_function` planes makes one function.
    """

    value: Floats
    slope: Floats
    per_function: int
    room: Floats
    use: Floats


class Stack(NamedTuple):
    """One row for each depth. All nodes of a depth split the same side."""

    side: Ints  # [DEPTH]
    half: Floats  # [DEPTH]: half of that side's half-width
    plane: Ints  # [DEPTH + 1, K]: those that straddle
    value: Floats  # at the node's centre
    reach: Floats  # how far they move within the node
    tally: Ints  # [DEPTH + 1, 4]: straddling, above, children begun, the child to begin with
    centre: Floats  # [DEPTH + 1, d]
    room: Floats  # [DEPTH + 1, 2, c]: at the centre, and what the node can add to that


def stack_for(planes: Planes) -> Stack:
    """The side on which the functions move most is split first."""
    (sides, count), steepness = planes.slope.shape, np.abs(planes.slope).sum(axis=1)
    steps = np.cumprod(np.full(DEPTH, 0.5))
    side, halvings = np.divmod(
        np.argsort(-np.outer(steepness, steps).ravel(), kind="stable"), DEPTH
    )
    stack = Stack(
        side[:DEPTH].copy(),
        steps[halvings[:DEPTH]],
        np.empty((DEPTH + 1, count), np.int64),
        np.empty((DEPTH + 1, count)),
        np.empty((DEPTH + 1, count)),
        np.zeros((DEPTH + 1, 4), np.int64),
        np.zeros((DEPTH + 1, sides)),
        np.empty((DEPTH + 1, 2, len(planes.room))),
    )
    stack.plane[0], stack.value[0], stack.tally[0, 0] = np.arange(count), planes.value, count
    stack.reach[0] = np.abs(planes.slope).sum(axis=0)
    stack.room[0] = planes.room, np.abs(planes.use).sum(axis=0)
    return stack


@kernel
def prove_level(
    planes: Planes, stack: Stack, rank: int, levels: Floats, patience: int, lowest: Floats
) -> tuple[int, int]:
    """The index of the first of the falling `levels` that holds all over the box, and the work.

    A level is given up at a point below it, which is left in lowest[d], or after `patience` work.
    """
    depth = level = work = spent = 0
    while depth >= 0 and level < levels.size:
        if stack.tally[depth, 2] == 2:
            depth -= 1
            continue
        side, half, child = stack.side[depth], stack.half[depth], depth + 1
        move = half if stack.tally[depth, 2] != stack.tally[depth, 3] else -half
        is_possible = is_allowed = True
        for c in range(planes.room.size):
            room = stack.room[depth, 0, c] + move * planes.use[side, c]
            more = stack.room[depth, 1, c] - half * abs(planes.use[side, c])
            stack.room[child, 0, c], stack.room[child, 1, c] = room, more
            is_possible, is_allowed = is_possible & (room + more >= 0), is_allowed & (room >= 0)
        kept = above = at_centre = 0
        if is_possible:
            kept, above, at_centre = _sift(planes, stack, depth, move, levels[level], levels[-1])
        work += 20 + 5 * stack.tally[depth, 0]
        if above >= rank or not is_possible:
            stack.tally[depth, 2] += 1
            continue
        for i in range(lowest.size):
            stack.centre[child, i] = stack.centre[depth, i] + (move if i == side else 0.0)
        is_below = is_allowed and above + at_centre < rank
        if is_below or child == DEPTH or work - spent > patience:
            # What was proved for a higher level still holds.
            level, spent = level + 1, work
            for i in range(lowest.size * is_below):
                lowest[i] = stack.centre[child, i]
            continue
        stack.tally[depth, 2] += 1
        stack.tally[child, 0], stack.tally[child, 1], stack.tally[child, 2] = kept, above, 0
        # Going downhill first finds a point below the level before much is proved in vain.
        tilt = 0.0
        for e in range(kept):
            tilt += planes.slope[stack.side[child], stack.plane[child, e]]
        stack.tally[child, 3], depth = tilt < 0, child
    return level, work


@step
def _sift(
    planes: Planes, stack: Stack, depth: int, move: float, bar: float, floor: float
) -> tuple[int, int, int]:
    """Fill the child's row. Counts its planes, and functions above `bar` all over or mid-way."""
    side, child, count = stack.side[depth], depth + 1, stack.tally[depth, 0]
    kept, above, at_centre, e = 0, stack.tally[depth, 1], 0, 0
    while e < count:
        end = (stack.plane[depth, e] // planes.per_function + 1) * planes.per_function
        first, least, middle = kept, -math.inf, -math.inf
        while e < count and stack.plane[depth, e] < end:
            k = stack.plane[depth, e]
            value = stack.value[depth, e] + move * planes.slope[side, k]
            reach = stack.reach[depth, e] - abs(move * planes.slope[side, k])
            stack.plane[child, kept], stack.value[child, kept] = k, value
            stack.reach[child, kept] = reach
            least = value - reach if value - reach > least else least
            middle = value if value > middle else middle
            kept, e = kept + (value + reach >= floor), e + 1
        if least >= bar:
            kept, above = first, above + 1
        else:
            at_centre += middle >= bar
    return kept, above, at_centre

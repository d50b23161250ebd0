"""Picks patterns that hold every item exactly once, for the least loss, by depth-first search.

A pattern is a site with a whole territory. Its items are that site and those clients.
"""

import math
from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.jit import kernel, step
from varfl_fast.kernels.simd import address, is_raised, plain_loops
from varfl_fast.model.arrays import Flag, Floats, Ints


class Patterns(NamedTuple):
    """By rising loss. Pattern p has items[starts[p]:starts[p + 1]], its site first."""

    loss: Floats
    starts: Ints
    items: Ints
    bits: Ints  # [patterns, words]: the same items


class Search(NamedTuple):
    """Scratch by depth, but for `best`."""

    best: Ints  # [sites]: the patterns that were picked, or -1
    left: Ints  # [sites + 1, patterns]: those that still fit
    frames: Ints  # [sites + 1, 4]: their number, the item to branch on, the next to try, the pick
    spent: Floats  # [sites + 1]
    least: Floats  # [sites]
    times: Ints  # [items]


def room_to_pick(patterns: int, sites: int, items: int) -> Search:
    left = np.tile(np.arange(patterns), (sites + 1, 1))
    scratch = np.zeros((sites + 1, 4), np.int64), np.zeros(sites + 1), np.zeros(sites)
    return Search(np.full(sites, -1), left, *scratch, np.zeros(items, np.int64))


@kernel
def pick_patterns(patterns: Patterns, limit: float, patience: int, halt: Flag, out: Search) -> int:
    """Only a loss below `limit` counts. Returns the work, which ends the search at `patience`."""
    plain_loops()
    sites, depth, work = out.best.size, 0, 0
    out.frames[0, 0] = patterns.loss.size
    if not _branch(patterns, 0, limit, out):
        return 0
    while depth >= 0 and work < patience and not is_raised(address(halt, 0)):
        count, item, at = out.frames[depth, 0], out.frames[depth, 1], out.frames[depth, 2]
        while at < count and not patterns.bits[out.left[depth, at], item >> 6] >> (item & 63) & 1:
            at += 1
        if at == count or out.spent[depth] + patterns.loss[out.left[depth, at]] >= limit:
            depth -= 1
            continue
        pick, kept = out.left[depth, at], 0
        out.frames[depth, 2], out.frames[depth, 3] = at + 1, pick
        spent = out.spent[depth + 1] = out.spent[depth] + patterns.loss[pick]
        if depth + 1 == sites:
            # The last site's patterns were only those that hold all that was left.
            limit = spent * (1 - 1e-9)
            for level in range(sites):
                out.best[level] = out.frames[level, 3]
            continue
        for k in range(count):
            other, shared = out.left[depth, k], 0
            if spent + patterns.loss[other] >= limit:
                break
            for word in range(patterns.bits.shape[1]):
                shared |= patterns.bits[other, word] & patterns.bits[pick, word]
            out.left[depth + 1, kept] = other
            kept += shared == 0
        out.frames[depth + 1, 0] = kept
        work += 50 + 2 * out.times.size + count + 6 * kept
        depth += _branch(patterns, depth + 1, limit, out)
    return work


@step
def _branch(patterns: Patterns, depth: int, limit: float, out: Search) -> bool:
    """Drop what cannot stay below the limit, and choose the rarest item. False at a dead end."""
    plain_loops()
    sites, count, left = (
        out.best.size,
        out.frames[depth, 0],
        address(out.left, depth * out.left.shape[1]),
    )
    for site in range(sites):
        out.least[site] = math.inf
    for k in range(count - 1, -1, -1):
        out.least[patterns.items[patterns.starts[left[k]]]] = patterns.loss[left[k]]
    for level in range(depth):
        out.least[patterns.items[patterns.starts[out.frames[level, 3]]]] = 0.0
    spare = limit - out.spent[depth]
    for site in range(sites):
        spare -= out.least[site]
    if not spare > 0:
        return False
    needed, kept = out.times.size, 0
    for item in range(out.times.size):
        out.times[item] = 0
    for level in range(depth):
        pick = out.frames[level, 3]
        needed -= patterns.starts[pick + 1] - patterns.starts[pick]
    for k in range(count):
        first, end = patterns.starts[left[k]], patterns.starts[left[k] + 1]
        is_whole = depth + 1 < sites or end - first == needed
        if is_whole and patterns.loss[left[k]] - out.least[patterns.items[first]] < spare:
            left[kept], kept = left[k], kept + 1
            for e in range(first, end):
                out.times[patterns.items[e]] += 1
    rarest, fewest = 0, kept + 1
    for item in range(out.times.size):
        needed -= out.times[item] > 0
        if 0 < out.times[item] < fewest:
            rarest, fewest = item, out.times[item]
    out.frames[depth, 0], out.frames[depth, 1], out.frames[depth, 2] = kept, rarest, 0
    return needed == 0

"""Picks the best items of a weighted list."""

from typing import NamedTuple

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.simd import Pointer


class Items(NamedTuple):
    """Parallel lists, such as clients by gain, demand and number."""

    key: Pointer
    weight: Pointer
    tag: Pointer


@step
def select(items: Items, count: int, room: float) -> tuple[int, float]:
    """Move the items of greatest key that fit in `room` to the front, by a weighted quickselect.

    Returns their number, and the room that is left for the item that follows them.
    """
    key, weight, tag = items
    left, right = 0, count
    while left < right:
        middle, last = (left + right) // 2, right - 1
        pivot, pivot_weight, pivot_tag = key[middle], weight[middle], tag[middle]
        key[middle], weight[middle], tag[middle] = key[last], weight[last], tag[last]
        split, ahead_weight = left, 0.0
        for k in range(left, last):
            this, this_weight, this_tag = key[k], weight[k], tag[k]
            # Ties go to either side in turn, or equal keys would take quadratic time.
            is_ahead = (this > pivot) | ((this == pivot) & (k & 1 == 0))
            key[k], weight[k], tag[k] = key[split], weight[split], tag[split]
            key[split], weight[split], tag[split] = this, this_weight, this_tag
            ahead_weight += this_weight * is_ahead
            split += is_ahead
        key[last], weight[last], tag[last] = key[split], weight[split], tag[split]
        key[split], weight[split], tag[split] = pivot, pivot_weight, pivot_tag
        if ahead_weight > room:
            right = split
        elif ahead_weight + pivot_weight > room:
            return split, room - ahead_weight
        else:
            room -= ahead_weight + pivot_weight
            left = split + 1
    return left, 0.0


@step
def sort(items: Items, first: int, end: int) -> None:
    """Items first:end by falling key, by Shell's method."""
    (key, weight, tag), gap = items, 1
    while 9 * gap < end - first:
        gap = 3 * gap + 1
    while gap:
        for k in range(first + gap, end):
            this, amount, label, at = key[k], weight[k], tag[k], k
            while at >= first + gap and key[at - gap] < this:
                key[at], weight[at], tag[at] = key[at - gap], weight[at - gap], tag[at - gap]
                at -= gap
            key[at], weight[at], tag[at] = this, amount, label
        gap //= 3


@step
def keep_largest(heap: Pointer, size: int, vacant: int, value: float) -> int:
    """Put a value above heap[0] in, which is -inf while any is vacant. Returns how many still are.

    The heap fills from its end, where a new value has least far to sink.
    """
    node = vacant = max(0, vacant - 1)
    while 2 * node + 1 < size:
        child = 2 * node + 1
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[node], node = heap[child], child
    heap[node] = value
    return vacant

"""What one site gains if it must take each client whole, as a knapsack.

It may still take more than it can hold, and then pays a fine for each unit that it leaves unserved.
"""

import math

from varfl_fast.kernels.jit import step
from varfl_fast.kernels.selection import Items, sort
from varfl_fast.kernels.simd import Pointer, plain_loops

# A search that is longer than this gives up, and leaves the bound that allows parts of clients.
_MOST_NODES = 400
_ROUNDING = 1e-12


@step
def pack(
    clients: Items, listed: int, room: float, fine: float, trial: Pointer, best: Pointer
) -> tuple[float, int, int]:
    """The gain, or NaN if it gives up; the clients taken, now in front; and the nodes.

    By Horowitz and Sahni's branch and bound. `fine` must be at least every client's gain.
    """
    plain_loops()
    sort(clients, 0, listed)
    key, weight, _ = clients
    gain, most, k, nodes, room = 0.0, -1.0, 0, 0, room * (1 + _ROUNDING)
    while True:
        nodes += 1
        if nodes > _MOST_NODES:
            return math.nan, 0, nodes
        end, bound, left = k, gain, room
        while end < listed and weight[end] <= left:
            bound, left, end = bound + key[end] * weight[end], left - weight[end], end + 1
        if bound + (left * key[end] if end < listed else 0.0) > most:
            for c in range(k, end):
                trial[c] = 1
            gain, room, k, reached = bound, left, end, bound
            if end < listed:
                reached += key[end] * weight[end] - fine * (weight[end] - left)
            if max(gain, reached) > most:
                most = max(gain, reached)
                for c in range(listed):
                    best[c] = trial[c] if c < end else c == end and reached > gain
            if end < listed:
                trial[end], k = 0, end + 1
                continue
        while k and not trial[k - 1]:
            k -= 1
        if not k:
            return most, _to_front(clients, listed, best), nodes
        trial[k - 1], gain, room = 0, gain - key[k - 1] * weight[k - 1], room + weight[k - 1]


@step
def _to_front(clients: Items, listed: int, is_taken: Pointer) -> int:
    """Only their tags."""
    plain_loops()
    taken = 0
    for c in range(listed):
        clients.tag[taken] = clients.tag[c]
        taken += is_taken[c] > 0
    return taken

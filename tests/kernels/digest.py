"""Prints a digest of the kernel's answers and work, which no processor may change."""

import hashlib

import numpy as np

from varfl_fast.program.lanes import Lanes
from varfl_fast.recourse.interface import Batch, Shocks, Supply
from varfl_fast.recourse.kernel import SIFTED_FROM, KernelRecourse


def digest():
    found, random, halt = hashlib.sha256(), np.random.default_rng(0), np.zeros(1, np.uint8)

    def tenths(low, high, *shape):
        return random.integers(10 * low, 10 * high, shape) / 10

    for n, m, count in ((4, 5, 300), (10, 50, 40), (6, 400, 20), (70, 150, 6), (20, 2000, 6)):
        lanes = Lanes(np.r_[-tenths(0, 9, n, m), np.zeros((1, m))], random.random(m) < 0.2, 1e6)
        unserved = np.where(lanes.required, -1e5, -tenths(9, 20, count, m))
        share = random.choice([0, 0.5, *[1] * 9], (count, n))
        shocks = Shocks(share, unserved, tenths(0.5, 2, count), tenths(0, 9, count))
        batch = Batch(
            tenths(0, 9, count, m), tenths(0, 3, count, n), np.arange(count), None, shocks
        )
        supply = Supply.of(tenths(2, 8, 2, n) * m / n)
        recourse = KernelRecourse(lanes, halt)
        solved = recourse.solve(supply, batch, by_site=True, by_lane=True, by_client=True)
        tails = recourse.tail(supply, batch, 1, count // 5, np.array([np.inf, solved.cost.min()]))
        for array in (*solved, *tails):
            found.update(array.tobytes())
    lanes = Lanes(np.r_[tenths(0, 9, 4, 5), np.zeros((1, 5))], np.zeros(5, bool))
    batch = Batch(
        tenths(0, 9, SIFTED_FROM, 5), tenths(0, 3, SIFTED_FROM, 4), np.arange(SIFTED_FROM)
    )
    found.update(KernelRecourse(lanes, halt).costs(Supply.of(tenths(2, 8, 4)), batch).tobytes())
    return found.hexdigest()[:16]


if __name__ == "__main__":
    print(digest())

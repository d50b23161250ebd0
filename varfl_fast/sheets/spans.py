"""Cells of text as spans of one run of bytes, which are compared without being decoded."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from varfl_fast.model.arrays import Bools, Ints

# The zeros after the text, so that a window of this many bytes fits at the start of any cell.
PADDING = 32
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class Spans:
    """`data` is UTF-8 in which each quote is doubled, followed by the padding."""

    data: bytes
    starts: NDArray[np.int32]
    sizes: NDArray[np.int32]

    def __getitem__(self, chosen: Ints | slice) -> "Spans":
        return Spans(self.data, self.starts[chosen], self.sizes[chosen])

    def texts(self) -> list[str]:
        data, bounds = self.data, (self.starts.tolist(), (self.starts + self.sizes).tolist())
        return [
            data[start:end].decode().replace('""', '"') for start, end in zip(*bounds, strict=True)
        ]

    def start_visibly(self) -> Bools:
        """Which cells start with a visible ASCII character, and so are surely not blank."""
        first = np.frombuffer(self.data, np.uint8)[self.starts]
        return (self.sizes > 0) & (first > 32) & (first < 127)

    def windows(self, width: int) -> NDArray[np.uint8]:
        """Cells x `width`: the first bytes of each, with zeros past its end."""
        every = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=(1,))
        found = every[self.starts].view(np.uint8).reshape(-1, width)
        return found * (np.arange(width, dtype=np.int32) < self.sizes[:, None])

    def keys(self) -> Ints:
        """Small numbers that differ for different texts, and nearly always agree for equal ones."""
        count = len(self.starts)
        hashes, words = np.zeros(count, np.uint64), []
        every = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        rows: Ints | slice = slice(None)
        for offset in range(0, int(self.sizes.max(initial=0)), 8):
            if not (is_long := self.sizes[rows] > offset).all():
                rows = np.flatnonzero(is_long) if isinstance(rows, slice) else rows[is_long]
            word = every[self.starts[rows] + offset]
            word &= _MASKS[np.minimum(self.sizes[rows] - offset, 8)]
            mixed = (hashes[rows] ^ word) * _MIXER
            hashes[rows] = mixed ^ (mixed >> np.uint64(32))
            words.append((rows, word))
        bits, own = count.bit_length() + 1, np.arange(count)
        slots = (hashes * _MIXER >> np.uint64(64 - bits)).view(np.int64)
        owners = np.empty(1 << bits, np.int32)
        owners[slots] = own
        owner = owners[slots].astype(np.int64)
        # A text that finds another in its slot stands alone, which costs only a little time.
        is_same = self.sizes[owner] == self.sizes
        for rows, word in words:
            hashes[rows] = word
            is_same[rows] &= hashes[owner[rows]] == word
        return np.where(is_same, owner, own)

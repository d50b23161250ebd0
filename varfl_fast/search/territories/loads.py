"""The clients as the annealing moves them, each with the `load` that it puts on a site."""

from typing import NamedTuple

import numpy as np

from varfl_fast.kernels.territories import sketch as columns
from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.program import Program

# The spread of a load is measured on about this many numbers in all, and at least that many rows.
_MOST_NUMBERS, _FEWEST_ROWS = 4e6, 512
_POWER_STEPS = 6


class Units(NamedTuple):
    """What moves as one: all of a single-source client, or any other client of the program."""

    starts: Ints  # [U]: its first client
    of_client: Ints  # [m]
    is_single: Bools  # [U]

    @classmethod
    def of(cls, program: Program) -> "Units":
        is_first = (np.diff(program.owner, prepend=-1) > 0) | ~program.is_single
        starts = np.flatnonzero(is_first)
        return cls(starts, np.cumsum(is_first) - 1, program.is_single[starts])

    def total(self, by_client: Floats | Bools) -> Floats:
        """[..., m] -> [..., U]"""
        if len(self.starts) == len(self.of_client):
            return np.asarray(by_client, np.float64)
        return np.add.reduceat(by_client, self.starts, axis=-1, dtype=np.float64)


def loads_of(
    units: Units, demand: Floats, rows: Ints, is_protected: Bools, is_optional: Bools
) -> Floats:
    """[U, width], but for their worth. `rows` of demand[N, m] decide the objective."""
    some = demand[: max(_FEWEST_ROWS, int(_MOST_NUMBERS / demand.shape[1]))]
    protected, deciding = units.total(some * is_protected), units.total(demand[rows])
    is_sure = len(demand) == 1
    loads = np.zeros((len(units.starts), columns.SURE_WIDTH if is_sure else columns.WIDTH))
    loads[:, columns.PROTECTED], loads[:, columns.MEAN] = protected.mean(0), deciding.mean(0)
    loads[:, columns.OPTIONAL] = units.total(demand[rows].mean(axis=0) * is_optional)
    if not is_sure:
        loads[:, columns.PROTECTED_SPREAD : columns.SPREAD] = _spread(protected)
        loads[:, columns.SPREAD :] = _spread(deciding) if is_optional.any() else 0.0
    return loads


def shares_of(spread: Floats, sites: int) -> Floats:
    """What each load adds to the deviation of a territory that has one in `sites` of them all."""
    own, weights = spread[:, 0], spread[:, 1:]
    common = weights.sum(axis=0) / sites
    deviation = np.sqrt(own.sum() / sites + (common**2).sum()) or 1.0
    alone = np.sqrt(own + (weights**2).sum(axis=1))
    return np.asarray(np.minimum((own + (weights * common).sum(axis=1)) / deviation, alone))


def _spread(demand: Floats) -> Floats:
    """[U, 1 + FACTORS]: the variance that is left, and the weights on each factor.

    The first factor is the total, and the others are principal components. Unlike the sample's own
    covariances, a few factors leave little noise for the territories to fit.
    """
    rest, weights = demand - demand.mean(axis=0), []
    for factor in range(columns.FACTORS):
        # With no BLAS, the sums are the same on every processor.
        along = np.ones(rest.shape[1]) if not factor else np.abs(rest[0]) - np.abs(rest[-1])
        for _ in range(_POWER_STEPS if factor else 1):
            score = np.einsum("ku,u->k", rest, along)
            score /= np.sqrt((score**2).mean()) or 1.0
            along = np.einsum("ku,k->u", rest, score) / len(rest)
        rest -= score[:, None] * along
        weights.append(along)
    return np.column_stack([np.einsum("ku,ku->u", rest, rest) / len(rest), *weights])

"""Compiles every kernel ahead of its use, by a call of each kind that has next to nothing to do."""

from itertools import product
from pathlib import Path

import numpy as np

from varfl_fast.kernels.bounds.lagrange import Climb, Effort, raise_bounds
from varfl_fast.kernels.bounds.layout import Choices, Groups, PricedRules
from varfl_fast.kernels.bounds.planes import Planes, prove_level, stack_for
from varfl_fast.kernels.bounds.site_gains import Market
from varfl_fast.kernels.cache import check_folders, seal
from varfl_fast.kernels.credibility import mean_chance, value_at_risk
from varfl_fast.kernels.jit import KERNELS
from varfl_fast.kernels.sampling import cut_samples, grid_samples, sobol_points
from varfl_fast.kernels.territories.annealing import Menu, Schedule, anneal, room_to_anneal
from varfl_fast.kernels.territories.listing import list_territories, room_to_list
from varfl_fast.kernels.territories.partition import Patterns, pick_patterns, room_to_pick
from varfl_fast.kernels.territories.sketch import Sites, cost_sites
from varfl_fast.program.lanes import Lanes, Limits
from varfl_fast.recourse.by_site import BySiteRecourse
from varfl_fast.recourse.chain import ChainRecourse
from varfl_fast.recourse.interface import Batch, Falls, Shocks, Supply
from varfl_fast.recourse.kernel import LARGE_FROM, SIFTED_FROM, KernelRecourse

_ROW, _TABLE = np.zeros(0), np.zeros((0, 0))
_INTS, _BOOLS, _HALT = np.zeros(0, np.int64), np.zeros(0, bool), np.zeros(1, np.uint8)


def compile_kernels() -> Path:
    """Fill the cache with every kernel, so that no later job compiles. Returns its folder.

    Raises `OutputError` if the cache cannot be written.
    """
    check_folders(KERNELS)
    _sampling()
    _credibility()
    _transport()
    _sieve()
    _chain()
    _bounds()
    _territories()
    return seal(KERNELS)


def _sampling() -> None:
    sobol_points(np.zeros((0, 0), np.uint32), np.zeros(0, np.uint32), 0, _INTS, _TABLE)
    cut_samples(_TABLE, _BOOLS, _TABLE, _ROW, _ROW, _TABLE, _TABLE)
    grid_samples(_TABLE, _TABLE, _INTS, 0, 1, 0, _TABLE, _TABLE, _TABLE)


def _credibility() -> None:
    for reduce in (mean_chance, value_at_risk):
        reduce(np.zeros(1), np.ones(1), np.arange(2), 0.5, _ROW)


def _transport() -> None:
    one = np.ones((1, 1))
    for m, shocks in product((1, LARGE_FROM), (Shocks(), Shocks(share=one))):
        recourse = KernelRecourse(Lanes(np.zeros((2, m)), np.zeros(m, bool)), _HALT)
        supply, batch = Supply.of(one), Batch(np.ones((1, m)), one, np.arange(1), None, shocks)
        recourse.solve(supply, batch)
        recourse.tail(supply, batch, 1, 1, np.full(1, np.inf))
    recourse = KernelRecourse(Lanes(np.zeros((2, 1)), np.zeros(1, bool)), _HALT)
    cut = Batch(one, one, np.arange(1), falls=Falls(one, _TABLE))
    recourse.solve(supply, cut)
    recourse.tail(supply, cut, 1, 1, np.full(1, np.inf))


def _sieve() -> None:
    """Only a long batch is sifted, and only once its first scenarios have left a basis."""
    one = np.ones((1, 1))
    recourse = KernelRecourse(Lanes(np.array([[2.0], [0.0]]), np.zeros(1, bool)), _HALT)
    recourse.costs(Supply.of(2 * one), Batch(one, one, np.zeros(SIFTED_FROM, np.int64)))


def _chain() -> None:
    one, none = np.ones((1, 1)), np.zeros((0, 2))
    lanes = Lanes(
        np.zeros((2, 1)), np.zeros(1, bool), limits=Limits(np.zeros((0, 1, 1)), none, one)
    )
    ChainRecourse(lanes, _HALT).solve(Supply.of(one), Batch(one, one, np.arange(1)))


def _bounds() -> None:
    problem = (
        Market(
            _TABLE, _TABLE, _TABLE, _TABLE, _TABLE, _ROW, _ROW, np.zeros((0, 0, 0)), _INTS, _TABLE
        ),
        Choices(_ROW, _ROW, _BOOLS, _ROW, _ROW, _INTS, 0, 0, 0.0),
        PricedRules(_TABLE, _TABLE, _ROW, _ROW),
        Groups(_INTS, _INTS, _ROW),
    )
    out = Climb(_TABLE, _TABLE, _ROW, _TABLE, _TABLE, _TABLE, _ROW)
    for kinds in ((None, None), (True, None), (None, True)):
        raise_bounds((_ROW, _INTS), *problem, _INTS, Effort(0.0, 0, 0, 0.0), _HALT, out, *kinds)
    planes = Planes(np.zeros(1), np.zeros((1, 1)), 1, _ROW, np.zeros((1, 0)))
    prove_level(planes, stack_for(planes), 1, _ROW, 0, _ROW)


def _territories() -> None:
    one, first = np.ones((1, 1)), np.zeros(1, np.int64)
    recourse = BySiteRecourse(Lanes(np.zeros((2, 1)), np.zeros(1, bool), homes=first), _HALT)
    recourse.solve(Supply.of(one), Batch(one, one, first))
    sites = Sites(_ROW, _ROW, _ROW, _ROW, 0.0, _TABLE)
    cost_sites(sites, _TABLE, _TABLE)
    menu = Menu(_TABLE, _INTS, _INTS, _INTS, _ROW, _INTS, _INTS, _INTS)
    anneal(
        menu, sites, Schedule(_ROW, 0, _ROW, 0, 0.0, _ROW), _HALT, room_to_anneal(_INTS, _ROW, 0)
    )
    list_territories(_ROW, _ROW, (0.0, 0.0), 0.0, 0, room_to_list(1))
    patterns = Patterns(_ROW, _INTS, _INTS, np.zeros((0, 0), np.int64))
    pick_patterns(patterns, 0.0, 0, _HALT, room_to_pick(0, 1, 1))

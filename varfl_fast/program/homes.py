"""Where each client gets its goods: one number a client, a candidate or one of these three."""

from dataclasses import replace

import numpy as np

from varfl_fast.model.arrays import Ints
from varfl_fast.program.program import Program

NOWHERE = -1  # a single-source client that gets nothing
ANYWHERE = -2  # one that is not single-source
UNSETTLED = -3  # a single-source client whose site is yet to be chosen


def unsettled(program: Program) -> Ints:
    return np.where(program.is_single, UNSETTLED, ANYWHERE)


def housed(program: Program, homes: Ints | None) -> Program:
    """The program in which a settled client has no lane but that from its home."""
    if homes is None:
        return program
    if (found := program.housings.get(homes.tobytes())) is None:
        found = program.housings[homes.tobytes()] = _derive(program, homes)
    return found


def _derive(program: Program, homes: Ints) -> Program:
    is_kept = (homes < NOWHERE) | (np.arange(program.n)[:, None] == homes)
    value = program.lanes.value.copy()
    value[:-1][~is_kept] = -np.inf
    covers = tuple(c._replace(reaches=c.reaches & is_kept) for c in program.rules.covers)
    return replace(
        program,
        lanes=program.lanes._replace(value=value, homes=homes if homes.min() >= NOWHERE else None),
        lane_cost=np.where(is_kept, program.lane_cost, np.inf),
        may_pay=program.may_pay & is_kept,
        rules=replace(program.rules, covers=covers),
        homes=homes,
        chooses_homes=bool((homes == UNSETTLED).any()),
    )

"""What lets a lane ship in the extensive form: its site is open, or is its client's home."""

import numpy as np

from varfl_fast.model.arrays import Bools, Floats, Ints
from varfl_fast.program.homes import ANYWHERE, NOWHERE
from varfl_fast.program.program import Program
from varfl_fast.program.rules import RULE_SLACK
from varfl_fast.search.plans.linear_model import LinearModel

# The candidates and the clients of some lanes.
Pairs = tuple[Ints, ...]


class HomeChoices:
    """One binary for each single-source client and each site that can ship to it or cover it."""

    def __init__(self, model: LinearModel, program: Program, is_open: Ints, lanes: Pairs) -> None:
        self._model, self._program, self._is_open = model, program, is_open
        self._is_single = program.is_single & program.chooses_homes
        # The first of an owner's clients stands for them all.
        self._first = np.searchsorted(program.owner, program.owner)
        is_choice = np.zeros((program.n, program.m), bool)
        is_choice[lanes[0], self._first[lanes[1]]] = True
        for cover in program.rules.covers:
            is_choice[:, self._first] |= cover.reaches[:, self._first]
        self._site, self._client = np.nonzero(is_choice & self._is_single)
        self._chosen = model.columns(len(self._site), 0, 1, whole=True)
        # For each lane, the column that lets it ship.
        self._gate = np.repeat(is_open[:, None], program.m, axis=1)
        self._gate[self._site, self._client] = self._chosen
        self._gate = np.where(self._is_single, self._gate[:, self._first], self._gate)
        self._at_most(self._chosen, is_open[self._site])
        clients, place = np.unique(self._client, return_inverse=True)
        model.put(model.rows(len(clients), upper=1)[place], self._chosen)
        if program.chooses_homes:
            self._cover()

    def shipments(self, lanes: Pairs, may_lack: Bools) -> Ints:
        """The share of demand on each lane. One that can be only all or nothing is its gate."""
        columns = self._gate[lanes]
        is_own = may_lack | ~self._is_single[lanes[1]]
        shares = self._model.columns(int(is_own.sum()), 0, 1)
        self._at_most(shares, columns[is_own])
        columns[is_own] = shares
        return columns

    def start(self, is_open: Bools, homes: Ints | None) -> tuple[Ints, Floats]:
        if homes is None:
            return self._is_open, is_open.astype(np.float64)
        is_home = homes[self._client] == self._site
        return np.r_[self._is_open, self._chosen], np.r_[is_open, is_home].astype(np.float64)

    def homes(self, values: Floats) -> Ints | None:
        if not self._program.chooses_homes:
            return None
        homes, is_home = np.where(self._is_single, NOWHERE, ANYWHERE), values[self._chosen] > 0.5
        homes[self._client[is_home]] = self._site[is_home]
        return np.where(self._is_single, homes[self._first], ANYWHERE)

    def _at_most(self, columns: Ints, limits: Ints) -> None:
        rows = self._model.rows(len(columns), upper=0)
        self._model.put(rows, columns)
        self._model.put(rows, limits, -1)

    def _cover(self) -> None:
        """A single-source client is covered only by its own site."""
        model, m = self._model, self._program.m
        for cover in self._program.rules.covers:
            covered, rows = model.columns(m, 0, 1), model.rows(m, upper=0)
            site, client = np.nonzero(cover.reaches)
            model.put(rows, covered)
            model.put(rows[client], self._gate[site, client], -1)
            model.put(model.rows(1, (cover.share - RULE_SLACK) * m), covered, cover.weight * m)

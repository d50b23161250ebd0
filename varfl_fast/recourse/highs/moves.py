"""The LPs that HiGHS gets: only the choices in doubt, as moves from a start.

Each client starts at its best choice under guessed rents. A column moves units from there to
another choice, at the difference of the two offers. So a client whose choice is clear is not in
the model, and one with a single move needs no row. For source a, with x >= 0:

    moves into a - moves out of a + idle_a - overflow_a = supply_a - starting load_a

Idle supply costs the guessed rent, and the row's dual corrects that guess. Overflow keeps the LP
feasible, at more than any client would pay.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from varfl_fast.model.arrays import Floats, Ints
from varfl_fast.recourse.highs.scenarios import Flows, Scenarios, totals

# Fewer columns a model waste HiGHS's set-up, and more slow each of its pivots.
_COLUMNS_PER_MODEL = 900


class Start(NamedTuple):
    """Where K scenarios start, and their units, which are powers of two."""

    rent: Floats  # [K, n]
    choice: Ints  # [K, m]
    money: Floats  # [K]
    goods: Floats  # [K]
    most_rent: Floats  # [K]: above any rent that a client would pay

    @classmethod
    def of(cls, lps: Scenarios, rent: Floats, choice: Ints) -> "Start":
        gain = lps.best - lps.margin[:, :, 0]
        most_gain, total = gain.max(axis=1), np.maximum(lps.demand.sum(axis=1), 1e-100)
        # HiGHS's tolerances are absolute. Penalties are no guide to the size of the other terms.
        typical = (np.abs(lps.best) * (gain > 0) * lps.demand).sum(axis=1) / total
        money = power_of_two(np.maximum(typical / 64, most_gain / 2**30))
        return cls(rent, choice, money, power_of_two(total / 2**16), 2 * most_gain + money)

    def part(self, chosen: Ints) -> "Start":
        return Start._make(table[chosen] for table in self)


class Model(NamedTuple):
    """min cost @ x for 0 <= x <= most and lower <= A x <= upper, with A by columns."""

    cost: Floats
    most: Floats
    lower: Floats
    upper: Floats
    starts: Ints
    rows: Ints
    signs: Floats


class Moves:
    """The LPs of K scenarios along the diagonal of one matrix. `listed` indexes `lps.margin`."""

    def __init__(self, lps: Scenarios, start: Start, listed: Ints) -> None:
        self._lps, self._start = lps, start
        count, m, choices = lps.margin.shape
        cell, choice = np.divmod(listed, choices)
        scenario, origin = cell // m, start.choice.take(cell)
        margin = lps.margin.take(listed)
        # A unit that gains nothing stays unserved.
        can_pay = (margin > lps.margin.take(cell * choices)) | (choice == 0)
        kept = np.flatnonzero(can_pay & (choice != origin) & (lps.demand.take(cell) > 0))
        self._cell, self._choice, self._scenario = cell[kept], choice[kept], scenario[kept]
        cell, choice, scenario, origin = self._cell, self._choice, self._scenario, origin[kept]

        demand = lps.demand / start.goods[:, None]
        load = totals(np.arange(count)[:, None], start.choice, demand, (count, choices))
        # Supply that no scenario can use would only cost digits.
        room = np.minimum(lps.supply / start.goods[:, None], 2**17) - load[:, 1:]
        # Each scenario has a row for each source, then one for each client with several moves.
        has_row = np.ones((count, choices - 1 + m), bool)
        has_row[:, choices - 1 :] = np.bincount(cell, minlength=count * m).reshape(count, m) > 1
        row = np.cumsum(has_row).reshape(count, -1) - 1
        self._source_row = row[:, : choices - 1]
        self._first_row = np.append(row[:, 0], row[-1, -1] + 1)
        upper = np.hstack([room, demand])[has_row]
        idle, overflow = np.nonzero(start.rent > 0), np.nonzero(room < 0)
        lower = np.full(len(upper), -np.inf)
        lower[row[idle]] = room[idle]

        # A column has up to three entries: +1, -1 and +1. A row of -1 stands for none.
        owner = np.concatenate([scenario, idle[0], overflow[0]])
        entries, moves = np.full((len(owner), 3), -1), len(cell)
        before, at = row[scenario, 0] - 1, cell + (scenario + 1) * (choices - 1)
        entries[:moves, 0] = np.where(choice > 0, before + choice, -1)
        entries[:moves, 1] = np.where(origin > 0, before + origin, -1)
        entries[:moves, 2] = np.where(has_row.take(at), row.take(at), -1)
        entries[moves : moves + len(idle[0]), 0] = row[idle]
        entries[moves + len(idle[0]) :, 1] = row[overflow]
        rent = np.hstack([np.zeros((count, 1)), start.rent])
        move_cost = lps.margin.take(cell * choices + origin) - margin[kept]
        move_cost += rent[scenario, choice] - rent[scenario, origin]
        overflow_cost = (start.most_rent + rent.max(axis=1))[overflow[0]] - start.rent[overflow]
        cost = np.concatenate([move_cost, start.rent[idle], overflow_cost]) / start.money[owner]
        most = np.concatenate([demand.take(cell), np.full(len(owner) - moves, np.inf)])

        self._order = order = owner.argsort(kind="stable")
        self._first_column = np.searchsorted(owner[order], np.arange(count + 1))
        entries = entries.take(order, axis=0)
        is_entry = (entries >= 0).ravel()
        starts, used = np.append(0, np.cumsum(is_entry)[2::3]), np.flatnonzero(is_entry)
        signs = np.where(used % 3 == 1, -1.0, 1.0)
        self._all = Model(cost[order], most[order], lower, upper, starts, entries.take(used), signs)
        self.amount, self.dual = np.zeros(len(cost)), np.zeros(len(upper))

    def models(self) -> Iterator[tuple[Model, Floats, Floats]]:
        """Runs of scenarios as models, each with its part of `amount` and `dual` to fill."""
        whole, first_row, first_column = self._all, self._first_row, self._first_column
        number = (first_column + first_row)[:-1] // _COLUMNS_PER_MODEL
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(number)) + 1), len(number)]):
            rows = slice(first_row[first], first_row[last])
            columns = slice(first_column[first], first_column[last])
            starts = whole.starts[columns.start : columns.stop + 1]
            entries = slice(starts[0], starts[-1])
            if len(starts) > 1:
                limits = whole.most[columns], whole.lower[rows], whole.upper[rows]
                matrix = starts - starts[0], whole.rows[entries] - rows.start, whole.signs[entries]
                model = Model(whole.cost[columns], *limits, *matrix)
                yield model, self.amount[columns], self.dual[rows]

    def rents(self) -> Floats:
        correction = self.dual[self._source_row] * self._start.money[:, None]
        return np.maximum(self._start.rent - correction, 0)

    def flows(self) -> Flows:
        demand, start = self._lps.demand, self._start
        amount = np.empty(len(self.amount))
        amount[self._order] = np.minimum(self.amount, self._all.most)
        used = np.flatnonzero(amount[: len(self._cell)] > 0)
        cell, amount = self._cell[used], amount[used] * start.goods[self._scenario[used]]
        left = np.maximum(demand.ravel() - np.bincount(cell, amount, demand.size), 0)
        return Flows(
            *np.divmod(np.concatenate([np.arange(demand.size), cell]), demand.shape[1]),
            np.concatenate([start.choice.ravel(), self._choice[used]]),
            np.concatenate([left, amount]),
        )


def power_of_two(size: Floats | float) -> Floats:
    return np.asarray(np.ldexp(1.0, np.frexp(np.maximum(size, 1e-100))[1]))

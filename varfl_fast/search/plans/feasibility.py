"""Finds a set of sites that keeps every rule, or else a few rules that conflict."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.errors import InfeasibleError, Problem
from varfl_fast.model.words.shares import percent
from varfl_fast.program.rules import RULE_SLACK, Cover, Row, Rules
from varfl_fast.search.plans.linear_model import Answer, LinearModel

# More nodes would settle harder coverage rules, and keep the user waiting for a refusal.
_MOST_NODES = 2000


class Clause(NamedTuple):
    """One rule: its words, and how to impose it."""

    text: str
    impose: Callable[[Rules], Rules]


def sites_keeping(rules: Rules, entry_cost: Floats) -> Bools:
    """Raises `InfeasibleError`, which names rules that conflict and none that could be spared."""
    answer = _solve(rules, entry_cost)
    if answer.values is not None:
        return answer.values[: len(entry_cost)] > 0.5
    clauses, none = _clauses(rules), np.zeros(len(entry_cost), bool)
    blank = Rules(none, none, 0, len(none), np.inf, rules.site)

    def conflict(chosen: list[Clause]) -> bool:
        imposed = blank
        for clause in chosen:
            imposed = clause.impose(imposed)
        return bool(_solve(imposed, entry_cost).bound == np.inf)

    if answer.bound == np.inf:
        lead, clauses = "no plan can keep these rules together", _needed([], clauses, conflict)
    else:
        lead = "no plan was found that keeps these rules together"
    texts = [clause.text for clause in clauses]
    if len(texts) == 1:
        lead = "no plan can keep this rule"
    remedy = "relax it" if len(texts) == 1 else "relax one of them"
    if any("must_serve" in text for text in texts):
        remedy += ", or give the clients a shortage_cost in place of must_serve"
    raise InfeasibleError(Problem("", f"{lead}: {'; '.join(texts)}. Please {remedy}"))


def _needed(
    kept: list[Clause], doubtful: list[Clause], conflict: Callable[[list[Clause]], bool]
) -> list[Clause]:
    """The least of `doubtful` that conflict together with `kept`, by halving (Junker, 2004)."""
    if kept and conflict(kept):
        return []
    if len(doubtful) <= 1:
        return doubtful
    first, second = doubtful[: len(doubtful) // 2], doubtful[len(doubtful) // 2 :]
    of_second = _needed(kept + first, second, conflict)
    return _needed(kept + of_second, first, conflict) + of_second


def _clauses(rules: Rules) -> list[Clause]:
    def with_status(field: str, members: Bools, base: Rules) -> Rules:
        return replace(base, **{field: getattr(base, field) | members})

    def with_one(field: str, rule: Row | Cover, base: Rules) -> Rules:
        added: Any = (*getattr(base, field), rule)
        return replace(base, **{field: added})

    clauses = [Clause(row.text, partial(with_one, "rows", row)) for row in rules.rows]
    for cover in rules.covers:
        reached = cover.reached(~rules.must_close[None])[0]
        most = percent(reached, cover.share, places=2)
        more = f" (all sites together reach {most})" if reached < cover.share - RULE_SLACK else ""
        clauses.append(Clause(cover.text + more, partial(with_one, "covers", cover)))
    for field, state in (("must_open", "open"), ("must_close", "closed")):
        for site in np.unique(rules.site[getattr(rules, field)]).tolist():
            text = f"{rules.site_texts[site]} must stay {state}"
            clauses.append(Clause(text, partial(with_status, field, rules.site == site)))
    if rules.fewest:
        clauses.append(Clause(f"min_sites = {rules.fewest}", partial(replace, fewest=rules.fewest)))
    if rules.most <= rules.site[-1]:
        clauses.append(Clause(f"max_sites = {rules.most}", partial(replace, most=rules.most)))
    if (budget := rules.budget) < np.inf:
        clauses.append(Clause(f"budget = {budget:.10g}", partial(replace, budget=budget)))
    return clauses


def _solve(rules: Rules, entry_cost: Floats) -> Answer:
    model = LinearModel()
    is_open = model.columns(len(entry_cost), rules.must_open, ~rules.must_close, whole=True)
    model.keep(rules, is_open)
    model.keep_budget(rules.budget, is_open, entry_cost)
    return model.solve(mip_feasibility_tolerance=1e-10, mip_max_nodes=_MOST_NODES)

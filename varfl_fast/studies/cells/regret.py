"""One cell of a stress test: the chosen plan in a case, against the plan made for that case."""

import math
import threading
from itertools import compress

from varfl_fast.analysis.case_networks import CaseNetwork
from varfl_fast.analysis.notes import missed_fill_rate
from varfl_fast.model.errors import InfeasibleError, Interrupted
from varfl_fast.model.instance import Instance
from varfl_fast.model.objective import CHANCE_SLACK
from varfl_fast.model.planning import assigned, assignments_of
from varfl_fast.model.results import Result, same_scenarios
from varfl_fast.model.settings import Settings
from varfl_fast.model.stress import CaseResult
from varfl_fast.model.tolerances import ROUNDING
from varfl_fast.model.words.shares import percent
from varfl_fast.program.plan import Plan
from varfl_fast.runtime.allowance import current, within
from varfl_fast.studies.cells.runs import Task
from varfl_fast.studies.evaluate import evaluate
from varfl_fast.studies.solve import solve

BASE_CASE = "Base case"
# A plan that is never short in N scenarios can still be short with a chance of about 3 / N.
_UNSEEN_SHORTFALLS = 3
# Of a case's time. It is less than a solve keeps for scoring, so that both plans get as far.
_SCORING_SHARE = 0.15


class Trial:
    """A case and the chosen plan in it. Where capacity is free, that plan has its `roomy` sizes."""

    def __init__(
        self, base: Instance, network: CaseNetwork, shown: dict[str, float], roomy: dict[str, float]
    ) -> None:
        self.instance, self.plan = network.instance, dict[str, float]()
        if network.instance:
            candidates, sites = network.instance.candidates, network.instance.site_names
            # A site that the base already bars was the plan's own choice, and only breaks a rule.
            lost = set(_barred(network.instance)) - set(_barred(base))
            for c, name in enumerate(candidates.names):
                if name in shown and sites[candidates.site[c]] not in lost:
                    size = shown[name] if candidates.capacity_cost[c] else roomy[name]
                    self.plan[name] = min(size, float(candidates.capacity[c]))
            self.plan = assigned(self.plan, _still_possible(network.instance, self.plan, shown))
        self.blank = CaseResult(
            name=network.case.name,
            changes=network.case.changes,
            lost=tuple(name for name in shown if network.instance and name not in self.plan),
            refusal=network.conflict or None,
        )


def _still_possible(
    instance: Instance, plan: dict[str, float], shown: dict[str, float]
) -> dict[str, str | None]:
    """The assignments that the case leaves standing. The other clients get new sites."""
    candidates, given = instance.candidates, assignments_of(shown)
    built = {
        instance.site_names[i]: i
        for c, i in zip(candidates.names, candidates.site, strict=True)
        if c in plan
    }
    clients = zip(instance.client_names, instance.single_source, instance.assigned_to, strict=True)
    return {
        name: site
        for j, (name, is_single, fixed) in enumerate(clients)
        if is_single and not fixed and name in given
        if (site := given[name]) is None
        or (site in built and instance.transport_cost[built[site], j] < math.inf)
    }


def try_base(instance: Instance, task: Task, stop: threading.Event | None) -> CaseResult:
    """Without a plan to test, the best one is the chosen one."""
    (settings, plan), blank = task, CaseResult(name=BASE_CASE)
    if plan is not None:
        return _against_the_best(instance, settings, plan, blank, stop)
    best = _slim(solve(instance, settings, stop=stop))
    found = {"regret": 0.0, "chosen": best, "best": best, "barred": _barred(instance)}
    return blank.model_copy(update=found)


def try_case(_: Instance, task: Task, stop: threading.Event | None) -> CaseResult:
    settings, trial = task
    if trial.instance is None:
        return trial.blank
    return _against_the_best(trial.instance, settings, trial.plan, trial.blank, stop)


def _against_the_best(
    instance: Instance,
    settings: Settings,
    plan: dict[str, float],
    blank: CaseResult,
    stop: threading.Event | None,
) -> CaseResult:
    with within(current().until(_SCORING_SHARE)):
        chosen, best, refusal = _slim(evaluate(instance, plan, settings, stop=stop)), None, None
    start = assigned(dict(plan), chosen.assignments)
    try:
        best = _slim(solve(instance, same_scenarios(settings, chosen), start=start, stop=stop))
    except InfeasibleError as error:
        refusal = " ".join(problem.message.rstrip(".") + "." for problem in error.problems)
    built = Plan.of(instance, chosen.plan)
    broken = built.broken_limits() + built.broken_rules()
    broken += missed_fill_rate(instance, chosen.fill_rate or 0.0)
    regret = None
    if _is_short(chosen, best):
        chance = percent(chosen.chance_of_shortfall or 0)
        broken.append(f"it leaves must_serve clients short with chance {chance}")
    elif best:
        regret = chosen.value - best.value
        if abs(regret) <= ROUNDING * abs(best.value):
            regret = 0.0
        elif regret < 0 and not broken:
            # The search's winner was ahead only on its own scenarios.
            best, regret = chosen, 0.0
    found = {"chosen": chosen, "best": best, "regret": regret, "refusal": refusal}
    return blank.model_copy(update=found | {"broken": tuple(broken), "barred": _barred(instance)})


def _is_short(chosen: Result, best: Result | None) -> bool:
    """Whether the plan fails `must_serve` clients more often than its objective allows."""
    chance, settings = chosen.chance_of_shortfall or 0.0, chosen.settings
    if excused := settings.measure.excused:
        return chance >= excused * CHANCE_SLACK
    unavoidable = (best.chance_of_shortfall or 0.0) if best else 0.0
    return chance > unavoidable + _UNSEEN_SHORTFALLS / (settings.evaluation.scenarios or 1)


def _barred(instance: Instance) -> tuple[str, ...]:
    return tuple(compress(instance.site_names, instance.must_close))


def _slim(result: Result) -> Result:
    if not result.finished:
        raise Interrupted("stopped within a case")
    search = result.search and result.search.model_copy(update={"history": ()})
    bulk = dict.fromkeys(("clients", "shipments", "served_within"), ())
    return result.model_copy(update=bulk | {"chance_curve": None, "search": search})

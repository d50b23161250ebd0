"""The sentences and number formats that the terminal and the report share. All are plain text."""

import math
from collections.abc import Mapping

from varfl_fast.model.results import Result

_NAMES_IN_A_SENTENCE = 8
_STOPPED_BECAUSE = {
    "gap_tolerance": "the gap was within search.gap_tolerance",
    "work_limit": "its allowance of work was used; raise search.effort to go on",
    "time_limit": "search.time_limit was reached",
    "local_optimum": "no move that it tried was better",
    "generations": "all generations had run",
    "patience": "the swarm had stalled",
    "callback": "the callback asked it to",
    "interrupted": "it was interrupted",
}


def amount(value: float) -> str:
    """Four significant digits, or whole units above 1,000: 271.7, 0.25, 1,040,444."""
    if value == 0 or not 1e-6 <= abs(value) < 1e18:
        return f"{value + 0.0:.4g}"
    text = f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """Two or three digits, but never a 100% that is not exact: 90%, 1.26%, 99.99%."""
    digits = next((d for d in range(3, 15) if float(f"{100 * share:.{d}g}") != 100), 3)
    return f"{100 * share:.{digits}g}%" if share < 10 else f"{100 * share:,.0f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def gap_text(result: Result) -> str:
    return "-" if not result.search or result.search.gap is None else percent(result.search.gap)


def plan_text(plan: Mapping[str, float]) -> str:
    return ", ".join(f"{name} ({amount(size)})" for name, size in plan.items()) or "none"


def decision(result: Result) -> str:
    """Which sites open."""
    names, total = list(result.plan), len(result.sites)
    verb = "Open" if result.search else "This plan opens"
    if not names:
        return f"{verb} no site."
    if len(names) > _NAMES_IN_A_SENTENCE:
        return f"{verb} {len(names)} of {total} sites."
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return f"{verb} {len(names)} of {total} site{'s' * (total > 1)}: {listed}."


def headline(result: Result) -> str:
    """The VaR in a planner's words."""
    if result.loss_sd == 0:
        if result.var == 0:
            return "There is no profit and no loss, whatever happens."
        return f"The {_outcome(result.var)}, whatever happens."
    lead = f"With {100 * result.confidence:.10g}% confidence"
    if result.var < 0:
        return f"{lead} the profit is at least {amount(-result.var)}."
    return f"{lead} the net cost is at most {amount(result.var)}."


def other_figures(result: Result) -> str:
    """The average outcome and the chance of a loss; empty where they would add nothing."""
    if result.expected_loss is None or result.chance_of_loss is None or result.loss_sd == 0:
        return ""
    average = f"On average the {_outcome(result.expected_loss)}."
    if result.chance_of_loss == 0:
        return f"{average} No sampled scenario ends in a loss."
    if result.chance_of_loss == 1:
        return f"{average} No sampled scenario ends in a profit."
    return f"{average} The chance of a loss is {percent(result.chance_of_loss)}."


def sampling_error(result: Result) -> str:
    if result.var_interval is None:
        return "Not measured: the run ended before the plan was scored on fresh scenarios."
    low, high = result.var_interval
    count = counted(result.validation_lps, "fresh scenario")
    if high - low <= 1e-12 * abs(result.var):
        return f"None seen: the VaR is {result.var:,.12g}, from {count}."
    reach = (high - low) / 2
    places = _places(reach)
    figure = f"{result.var:,.{places}f} ± {reach:,.{places}f}"
    return f"The VaR is {figure} (95% interval), from {count}."


def search_error(result: Result) -> str:
    """Empty for a plan that was only evaluated."""
    search = result.search
    if search is None:
        return ""
    scope = f"on the search's {counted(search.scenarios, 'scenario')}"
    if search.proven_optimal:
        return f"Proven optimal {scope}, where its VaR is {amount(search.var)}."
    stopped = f"The search stopped because {_STOPPED_BECAUSE[search.stop_reason]}."
    if search.lower_bound is None or search.gap is None:
        return f"No bound was computed, so a better plan may exist. {stopped}"
    return (
        f"Within {percent(search.gap)} of the best possible {scope}: there its VaR is "
        f"{amount(search.var)}, and no plan's is below {amount(search.lower_bound)}. {stopped}"
    )


def _outcome(loss: float) -> str:
    return f"profit is {amount(-loss)}" if loss < 0 else f"net cost is {amount(loss)}"


def _places(value: float) -> int:
    """The decimals that show two significant digits."""
    return max(0, 1 - math.floor(math.log10(value)))

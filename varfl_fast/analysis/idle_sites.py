"""Tells of the sites that are open only so that a rule counts them."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from varfl_fast.model.arrays import Bools, Floats
from varfl_fast.model.tolerances import ROUNDING, RULE_SLACK
from varfl_fast.model.words.names import some_of
from varfl_fast.program.plan import Plan
from varfl_fast.program.rules import Rules


def only_counted(plan: Plan, peak_load: Floats) -> Iterator[str]:
    """A note for each rule that is kept by sites which never ship."""
    instance, program, sizes, is_open = plan.instance, plan.program, plan.sizes, plan.is_open
    rules, nothing = program.rules, ROUNDING * peak_load.sum()
    is_idle = is_open & (peak_load <= nothing) & ~instance.must_open[rules.site]
    # A site that costs more to close than to keep has a reason of its own.
    is_idle &= program.site_outlay(sizes) >= program.closing_cost
    broken, counted = _broken(rules, is_open), defaultdict[tuple[str, bool], list[str]](list)
    for c in np.flatnonzero(is_idle).tolist():
        is_open[c] = False
        # One that no rule needs stays out, so that two idle sites cannot excuse each other.
        if needing := [text for text in _broken(rules, is_open) if text not in broken]:
            is_open[c] = True
            counted[needing[0], bool(sizes[c] <= nothing)].append(instance.candidates.names[c])
    for (rule, is_empty), names in counted.items():
        s = "s" * (len(names) == 1)
        how = f"open{s} with no capacity" if is_empty else f"open{s} but never ship{s}"
        yield f"{some_of(names)} {how}, only to count for a rule: {rule}."


def _broken(rules: Rules, is_open: Bools) -> list[str]:
    """The rules that too few sites can break."""
    texts = [cover.text for cover in rules.covers if not cover.holds(is_open[None])[0]]
    texts += [row.text for row in rules.rows if row.weights[is_open].sum() < row.least - RULE_SLACK]
    return texts + [f"min_sites = {rules.fewest}"] * bool(is_open.sum() < rules.fewest)

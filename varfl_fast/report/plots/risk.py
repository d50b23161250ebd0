"""How likely each outcome is, and why."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from varfl_fast.model.results import Result
from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Explanation
from varfl_fast.model.words.shares import stated_percent
from varfl_fast.report.plots.figure_layout import (
    BLUE,
    GREY,
    MOST_ROWS,
    ORANGE,
    WIDTH,
    Frame,
    Rows,
    require,
    selection,
)
from varfl_fast.report.words.formats import amount
from varfl_fast.report.words.phrases import (
    DRIVER_NAMES,
    PLAN_NAMES,
    change_figure,
    change_name,
    explained_measure,
    signed,
    view_of,
)
from varfl_fast.report.words.study_statements import regret_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FAINTEST_TAIL, _MOST_STEPS = 1e-3, 100


def chance_curve(result: Result, *, width: float = WIDTH) -> Figure:
    """The chance of each outcome or a worse one, with the VaR marked; `result.beside` too."""
    plans = [result, result.beside] if result.beside else [result]
    sign, noun = view_of(*plans)
    frame = Frame(f"The chance of each {noun} or a worse one", width)
    beta, tail = result.settings.beta, min(result.settings.beta, result.confidence)
    for plan, name, colour in zip(plans, PLAN_NAMES, (BLUE, ORANGE), strict=False):
        curve = require(plan.chance_curve, "result", "is unfinished")
        loss, chance = np.array(curve.loss), np.array(curve.chance)
        # The rarest outcomes would squeeze all the others into a corner.
        faint = min(_FAINTEST_TAIL, tail / 10)
        first, last = np.sum(chance > 1 - faint) - 1, np.sum(chance >= faint)
        shown = slice(max(0, first), last + 1)
        label = name if result.beside else None
        style = "steps-pre" if len(loss) <= _MOST_STEPS else "default"
        frame.line(sign * loss[shown], 100 * chance[shown], label, colour, drawstyle=style)
        at_var = sign * plan.var
        frame.line([at_var] * 2, [0, 100 * beta], None, colour, linestyle=":", linewidth=1)
        mark = f"VaR: {noun} of {amount(at_var)}"
        frame.line([at_var], [100 * beta], mark, colour, marker="o", linestyle="")
        if plan.cvar is not None and not result.beside:
            mark = f"CVaR: {noun} of {amount(sign * plan.cvar)}"
            frame.line(
                [sign * plan.cvar], [0], mark, ORANGE, marker="^", linestyle="", clip_on=False
            )
    level = frame.axes.axhline(100 * beta, color=GREY, linestyle="--", linewidth=0.8)
    frame.key(level, f"{stated_percent(beta)} chance")
    frame.axes.set_ylim(0, 102)
    return frame.finish(noun.capitalize(), "Chance (%)")


def risk_drivers(explanation: Explanation, *, width: float = WIDTH) -> Figure:
    """The estimates that add most to the loss in bad outcomes, against being at their means."""
    drivers = require(explanation.drivers, "explanation", "holds no drivers")[:MOST_ROWS]
    title = "What each estimate adds to the risk" + selection(
        len(drivers), len(explanation.drivers)
    )
    names = [(f"{DRIVER_NAMES[d.kind][0]}: {d.name}", signed(d.contribution)) for d in drivers]
    rows = _loss_bars(title, names, [driver.contribution for driver in drivers], width)
    return rows.finish(f"Loss added {explained_measure(explanation)[1]}")


def what_if(explanation: Explanation, *, width: float = WIDTH) -> Figure:
    """The change in the objective from closing each open site, and from opening the next best."""
    moves = require(explanation.what_if, "explanation", "holds no site to open or close")
    openings = [move for move in moves if move.action == "open"]
    shown = [move for move in moves if move.action == "close"][:MOST_ROWS] + openings
    title = "What one change would cost" + selection(len(shown), len(moves), "the dearest closures")
    names = [(change_name(move), change_figure(move)) for move in shown]
    rows = _loss_bars(title, names, [move.value_change or 0.0 for move in shown], width)
    return rows.finish(f"Change in {explained_measure(explanation)[0]} (above 0 is worse)")


def outage_costs(explanation: Explanation, *, width: float = WIDTH) -> Figure:
    """What each open site's outage would cost, or leave unmet if some of that must be served."""
    effects = require(explanation.outages, "explanation", "holds no open site")
    shown, is_short = effects[:MOST_ROWS], any(effect.short for effect in effects)
    lengths = [effect.short if is_short else effect.cost for effect in shown]
    title = "What each site's outage would " + ("leave short" if is_short else "cost")
    names = [(effect.site, amount(length)) for effect, length in zip(shown, lengths, strict=True)]
    rows = _loss_bars(title + selection(len(shown), len(effects)), names, lengths, width)
    return rows.finish("Required demand left unmet" if is_short else "Average loss added")


def regret_by_case(study: Stress, *, width: float = WIDTH) -> Figure:
    """What the chosen plan loses in each case against the plan made for it."""
    cases = require(study.all_cases, "study", "holds no cases")
    ranked = sorted(cases, key=lambda case: -math.inf if case.regret is None else -case.regret)
    shown = ranked[: 2 * MOST_ROWS]
    title = "What the chosen plan loses in each case" + selection(len(shown), len(cases))
    names = [(case.name, regret_text(case)) for case in shown]
    rows = _loss_bars(title, names, [case.regret or 0.0 for case in shown], width)
    return rows.finish(f"Regret, in {study.settings.measure.name}")


def _loss_bars(
    title: str, names: Sequence[tuple[str, str]], lengths: Sequence[float], width: float
) -> Rows:
    rows = Rows(title, names, width)
    rows.bars(lengths, None, [ORANGE if length > 0 else BLUE for length in lengths])
    if not any(lengths):
        rows.axes.set_xlim(0, 1)
    return rows

"""The summaries that the studies print. Programs read their tables, so columns come and go only
with features that release 1.0 lacked."""

from rich.console import Console

from varfl_fast.model.stress import Stress
from varfl_fast.model.studies import Comparison, Frontier, Sweep
from varfl_fast.report.blocks import cells, loss_cells, loss_headings
from varfl_fast.report.terminal.console import say, show_table
from varfl_fast.report.terminal.result import show
from varfl_fast.report.words import study_statements
from varfl_fast.report.words.formats import gap_text, plan_text
from varfl_fast.report.words.phrases import (
    measure_at_confidence,
    swept_keys,
    swept_label,
    upper_first,
)


def show_study(console: Console, study: Comparison | Sweep | Frontier | Stress) -> None:
    if not study.finished:
        say(console, "UNFINISHED: only the runs that had ended", "bold yellow")
    if isinstance(study, Stress):
        _show_stress(console, study)
        return
    if isinstance(study, Comparison):
        _show_comparison(console, study)
    elif isinstance(study, Sweep):
        _show_sweep(console, study)
    else:
        _show_frontier(console, study)
    for note in study.notes:
        say(console, note)
    say(console, "Figures are on fresh scenarios. A negative loss is a profit.")


def _show_comparison(console: Console, study: Comparison) -> None:
    search, measure = study.settings.search, measure_at_confidence(study.settings.measure)
    budget = f"{search.particles} particles for {search.generations} generations"
    say(console, f"{upper_first(measure)}, with {budget}", "bold")
    rows = [
        (m.method, str(m.runs), *cells(m.best, m.median, m.worst, m.spread), plan_text(m.best_plan))
        for m in study.methods
    ]
    headings = ("Method", ">Runs", ">Best", ">Median", ">Worst", ">Spread (sd)", "Best plan")
    show_table(console, headings, rows)


def _show_sweep(console: Console, study: Sweep) -> None:
    has_cvar, rows = any(cell.result.objective == "cvar" for cell in study.cells), []
    for cell in study.cells:
        values, result = map(str, cell.values.values()), cell.result
        figures = loss_cells(result, has_cvar)
        rows.append((*values, *figures, gap_text(result), plan_text(result.plan)))
    if rows:
        keys = (swept_label(study, key) for key in swept_keys(study))
        headings = (*keys, *loss_headings(has_cvar), ">Gap", "Open sites")
        show_table(console, headings, rows)
    for line in study_statements.sweep_findings(study):
        say(console, line)
    show(console, study_statements.service_table(study))
    for line in study_statements.refusals(study):
        say(console, line)
    say(console, "A gap holds for its search's scenarios.")


def _show_frontier(console: Console, study: Frontier) -> None:
    measure, has_cvar = study.settings.measure, study.settings.objective == "cvar"
    ends = f"From the least {measure_at_confidence(measure)} to the least expected loss"
    say(console, ends, "bold")
    rows = [(*loss_cells(point, has_cvar), plan_text(point.plan)) for point in study.points]
    show_table(console, (*loss_headings(has_cvar), "Open sites"), rows)
    if len(rows) > 1:
        say(console, study_statements.price_of_safety(study))
    elif study.finished:
        say(console, "One plan was best on both counts: no trade-off was found.")


def _show_stress(console: Console, study: Stress) -> None:
    if not study.base:
        return
    say(console, f"The chosen plan: {plan_text(study.plan)}.", "bold")
    for number, line in enumerate(study_statements.stress_findings(study)):
        say(console, line, "" if number else "bold")
    say(console, f"{study_statements.stress_figure(study)[1]}, case by case:")
    table = study_statements.stress_table(study)
    sites = (", ".join(case.best.plan) or "none" if case.best else "-" for case in study.all_cases)
    rows = [[*row, names] for row, names in zip(table.rows, sites, strict=True)]
    show_table(console, (*table.headings, "Best plan opens"), rows)
    for line in (*study_statements.site_findings(study), study_statements.REGRET):
        say(console, line)
    for remark in study_statements.stress_remarks(study):
        say(console, f"Note: {remark}")

"""The sentences, on networks whose figures can be worked by hand."""

import io
from pathlib import Path

import pytest

import varfl_fast as vf
from tests.report.test_page import Parsed
from tests.report.test_plots import assert_legible
from varfl_fast.model.studies import RefusedCell, SweepCell
from varfl_fast.report import plots
from varfl_fast.report.blocks import NARROW
from varfl_fast.report.pages.page import render_report, render_study
from varfl_fast.report.terminal.console import open_console
from varfl_fast.report.terminal.progress import ProgressDisplay
from varfl_fast.report.terminal.result import show_result
from varfl_fast.report.terminal.study import show_study
from varfl_fast.report.words import accounts, statements
from varfl_fast.report.workbook import render_workbook

FORMAT_1 = Path(__file__).parents[1] / "compatibility" / "format1"
# The demand is 10, 20 or 30. One site costs 100, and 2 for each unit that it ships.
DEMAND = {"shift": {"discrete": [[10, 0.75], [20, 0.1875], [30, 0.0625]]}}


def network(**changes):
    given = {"capacity": [30], "fixed_cost": 100, "demand": [DEMAND], "transport_cost": [[2]]}
    return vf.Instance(**given | changes)


def said(instance, size, **settings):
    result = vf.evaluate(instance, {"S1": size}, settings)
    return [*statements.summary(result, instance)[1:], *result.notes]


def printed(show, *arguments):
    stream = io.StringIO()
    show(open_console(stream), *arguments)
    return stream.getvalue()


def test_must_serve_is_promised_only_where_it_holds():
    instance = network(must_serve=True)
    lines = said(instance, 20)
    assert lines[0] == "With 90% confidence all demand is met, at a cost of at most 140."
    assert "The chance of a shortfall is 6.25%." in lines
    assert "On average 95.2% of demand is met, and 4.76% is not." in lines
    for lines in (said(instance, 10), said(instance, 20, confidence=0.9375)):
        assert lines[0].startswith("This plan leaves required demand unmet with chance")
        assert "all demand is met" not in " ".join(lines)
    assert said(instance.replace(demand=[10]), 10)[0] == (
        "All demand is met, at a cost of 120, whatever happens."
    )


def test_other_objectives_say_what_holds_for_must_serve():
    lines = said(network(must_serve=True), 30, objective="expected")
    assert lines[0] == "On average the cost is 126.2."
    assert lines[-1].endswith("all demand is met in every sampled scenario.")
    lines = said(network(must_serve=True), 20, objective="cvar")
    assert "all demand is met" not in " ".join(lines)
    assert "The chance of a shortfall is 6.25%." in lines


def test_where_only_some_must_be_served_not_all_demand_is_promised():
    two = {"demand": [DEMAND, 5], "transport_cost": [[2, 50]], "price": [22, 1]}
    assert said(network(must_serve=[True, False], **two), 30)[0] == (
        "With 90% confidence all must_serve demand is met, with a profit of at least 100."
    )


@pytest.mark.parametrize("objective", ["var", "cvar", "expected"])
def test_the_objective_leads_and_the_other_figures_follow(objective):
    sentences = {
        "var": "With 90% confidence the net cost is at most 140.",
        "cvar": "In the worst 10% of outcomes the net cost averages 152.5.",
        "expected": "On average the net cost is 126.2.",
    }
    lines = said(network(shortage_cost=9), 30, objective=objective)
    assert lines[0] == sentences[objective]
    assert all(sentence in " ".join(lines) for sentence in sentences.values())


def test_targets_are_met_or_missed():
    instance = network(price=20, fill_rate=0.9, coverage=[{"within": 1, "share": 0.5}])
    assert "On average 95.2% of demand is met, which meets the target of 90%." in said(instance, 20)
    lines = said(instance, 10)
    assert "On average 76.2% of demand is met, which misses the target of 90%." in lines
    assert "0% of demand has an open site within 1, which misses the target of 50%." in lines


def test_only_a_hidden_tail_points_to_cvar():
    bell = network(price=30, demand=[{"fuzzy": 20, "shift": {"normal": [0, 3]}}])
    fragile = bell.replace(outages=[{"chance": 0.05}])

    def points(instance, **settings):
        settings["evaluation"] = {"validation_scenarios": 512}
        return any('objective = "cvar"' in line for line in said(instance, 30, **settings))

    assert points(fragile)
    assert not points(fragile, objective="cvar")
    assert not any(points(bell, confidence=level) for level in (0.5, 0.9, 0.99))


def test_the_interval_and_the_true_gap_are_about_the_objective():
    instance = network(price=30, demand=[[10, 20, 30]])
    result = vf.solve(instance, {"objective": "cvar", "evaluation.scenarios": 64})
    search = result.search.model_copy(update={"true_gap": 7})
    result = result.model_copy(
        update={"value": -200, "value_interval": (-212, -188), "search": search}
    )
    assert statements.sampling_error(result).startswith("The CVaR is -200 ± 12 (95% interval)")
    assert statements.sampling_error(result).endswith(
        "worst 10% is very likely between 188 and 212."
    )
    assert statements.search_error(result).endswith("no plan's CVaR is better by more than 7.")


def test_the_bridge_leads_from_one_plan_to_the_other():
    instance = network(price=20, capacity_cost=1, demand=[25])
    this, other = (vf.evaluate(instance, {"S1": size}) for size in (25, 10))
    assert [(line.name, line.mean) for line in accounts.bridge(this, other)] == [
        ("The other plan's profit", 70),
        ("Revenue", 300),
        ("Capacity costs", -15),
        ("Outbound freight", -30),
        ("This plan's profit", 325),
    ]
    figure = plots.bridge(this.model_copy(update={"beside": other}), width=NARROW)
    bars = [(bar.get_x(), bar.get_width()) for bar in figure.axes[0].patches]
    assert bars == [(0, 300), (300, -15), (285, -30), (0, 255)]
    assert_legible(figure)


def test_a_page_names_options_suppliers_and_who_takes_over():
    instance = network(
        capacity=[30, 30],
        options={"S1": [{"name": "big", "fixed_cost": 70}]},
        demand=[10],
        price=20,
        transport_cost=[[2], [5]],
        supplier_names=["Mill"],
        inbound_cost=[[1, 1]],
        outages=[{"chance": 0.25, "sites": ["S1"]}],
    )
    result = vf.evaluate(instance, ["S1:big", "S2"], {"objective": "expected"})
    page = Parsed(render_report(instance, result, vf.explain(instance, result), ""))
    assert page.under["h1"] == ["This plan opens 2 of 2 sites: S1 (big) and S2."]
    assert {"Mill", "S2 (10)", "70"} <= set(page.under["td"])
    assert "Change in expected loss" in page.under["th"]
    assert "Outage: S1" in page.under["text"]


def test_a_sweep_of_service_is_a_curve_of_its_cost():
    instance, key = network(price=3, capacity_cost=1), "service.fill_rate"
    cells = [
        SweepCell(values={key: target}, result=vf.evaluate(instance, {"S1": size}))
        for target, size in ((0.75, 10), (0.95, 20))
    ]
    refused = [RefusedCell(values={key: 1}, reason="too little capacity")]
    sweep = vf.Sweep(settings=vf.Settings(), versions={}, cells=cells, refused=refused)
    curve, no_plan = plots.cost_of_service(sweep).axes[0].lines
    assert curve.get_xydata().tolist() == [[75, 100], [95, 110]]
    assert no_plan.get_xdata()[0] == 100
    for study in (sweep, sweep.model_copy(update={"cells": ()})):
        for text in (printed(show_study, study), render_study(study, "")):
            assert "No plan for service.fill_rate = 1: too little capacity" in text
            assert ("+10" in text) == bool(study.cells)


def test_progress_shows_no_figure_that_it_lacks():
    stream = io.StringIO()
    display = ProgressDisplay(open_console(stream), "CVaR")
    display(vf.Progress(phase="swarm", fraction=0, evaluations=4))
    display(vf.Progress(phase="refine", fraction=0.5, var=1, value=7))
    assert [row.split()[2:] for row in stream.getvalue().splitlines()] == [
        ["Searching", "no", "plan", "meets", "the", "targets", "yet"],
        ["Refining", "50%", "best", "CVaR", "7"],
    ]


def test_what_release_1_stored_still_renders():
    instance, result = (
        vf.load(FORMAT_1 / "config.toml").instance,
        vf.load_result(FORMAT_1 / "result.json"),
    )
    headline = statements.headline(result)
    assert headline.startswith("With ")
    assert headline in printed(show_result, result, instance)
    assert headline in Parsed(render_report(instance, result, None, "")).prose
    assert render_workbook(instance, result).startswith(b"PK")
    for name in ("compare", "sweep", "frontier"):
        study = vf.load_result(FORMAT_1 / f"{name}.json")
        assert "VaR" in printed(show_study, study)
        assert "The plans" in render_study(study.model_copy(update={"finished": False}), "")

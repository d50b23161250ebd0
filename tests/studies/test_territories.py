"""Single sourcing under every command, on a network small enough to work out by hand.

With free shipments A and B each serve their own client and share Mid, at a cost of
20 + 120 + 2 * 20 + 3 * 20 = 240. From one site, Mid fits only at B: 20 + 120 + 3 * 40 = 260.
"""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import varfl_fast as vf
from benchmarks.networks import synthetic
from tests.cli.running import in_process
from tests.oracles import QUICK

CONFIG = """
[sites]
file = "sites.csv"
[clients]
file = "clients.csv"
defaults = { must_serve = true, single_source = true }
[lanes]
file = "lanes.csv"
"""
TABLES = {
    "sites.csv": "name,capacity,fixed_cost,x,y\nA,80,10,0,0\nB,100,10,9,1\nC,200,500,5,6\n",
    "clients.csv": "name,demand,x,y\nWest,60,1,2\n=Mid,40,4,0\nEast,60,8,3\n",
    "lanes.csv": "site,West,=Mid,East\nA,1,2,9\nB,9,3,1\nC,4,4,4\n",
}
BEST = {"West": "A", "=Mid": "B", "East": "B"}
BRIEF = vf.Settings(evaluation=QUICK, search={"effort": 0.03, "generations": 3})


@pytest.fixture
def config(tmp_path):
    for name, text in (TABLES | {"config.toml": CONFIG}).items():
        (tmp_path / name).write_text(text)
    return tmp_path / "config.toml"


@pytest.fixture
def network(config):
    return vf.load(config).instance


def risky():
    return synthetic(4, 10, capacity_cost=1).replace(single_source=True)


def test_the_plan_has_its_assignments_and_their_cost(network):
    result = vf.solve(network)
    assert (result.value, result.search.proven_optimal) == (pytest.approx(260), True)
    assert result.assignments == {c.name: c.assigned_to for c in result.clients} == BEST
    assert result.single_sourcing.cost == pytest.approx(20)
    assert vf.evaluate(network, result.plan).assignments == BEST


def test_a_column_fixes_a_site_and_frees_a_client(config):
    rows = "name,demand,Assigned to,Single source\nWest,60,b,\n=Mid,40,,no\nEast,60,-,yes\n"
    config.with_name("clients.csv").write_text(rows)
    result = vf.solve(vf.load(config).instance)
    # East no longer fits beside West, and C would cost 500.
    assert result.assignments == {"West": "B", "East": "A"}
    assert result.value == pytest.approx(20 + 9 * 60 + 9 * 60 + 2 * 20 + 3 * 20)


def test_every_stored_form_is_read_back(config, network, capsys):
    out = config.with_name("out")
    ran = in_process(capsys, "run", config, "--out", out)
    assert "single sourcing costs 20 (8.33%)" in " ".join(ran.out.split())
    assert "Territories" in (out / "report.html").read_text()
    assert "'=Mid,B" in (out / "assignments.csv").read_text()
    for name in ("result.json", "plan.csv", "assignments.csv", "result.xlsx"):
        assert vf.load_plan(out / name, network).assignments == BEST
    today = config.with_name("today.csv")
    today.write_text("Customer;Warehouse\nWest;C\n=Mid;C\nEast;B\n")
    arguments = "evaluate", config, "--plan", out / "plan.csv", "--beside", today
    assert in_process(capsys, *arguments, "--json").json["beside"]["value"] == pytest.approx(970)
    assert "2 clients, with 62.5% of demand, have another" in in_process(capsys, *arguments).out
    started = in_process(capsys, "run", config, "--start", today, "--json").json
    assert started["assignments"] == BEST
    assert in_process(capsys, "check", config, "--json").json["planning"]["single_source"] == [
        *BEST
    ]


def test_a_later_plan_does_not_inherit_assignments(network, tmp_path):
    vf.save_result(vf.solve(network), tmp_path)
    vf.save_result(vf.evaluate(network.replace(single_source=False), ["C"]), tmp_path)
    assert vf.load_plan(tmp_path / "plan.csv", network) == {"C": 200}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("West,A\nWest,B", "row 3: client 'West' is listed twice"),
        ("Wets,A", "row 2: unknown client 'Wets'"),
        ("West,C", "row 2: client 'West' is assigned to 'C', which the plan does not open"),
    ],
)
def test_bad_assignments_are_named_with_their_rows(network, tmp_path, rows, words):
    (tmp_path / "plan.csv").write_text("site\nA\nB\n")
    (tmp_path / "assignments.csv").write_text(f"client,site\n{rows}\n")
    with pytest.raises(vf.InputError, match=f"assignments.csv, {words}"):
        vf.load_plan(tmp_path / "plan.csv", network)


def test_evaluate_chooses_only_what_is_missing_and_says_so(network):
    result = vf.evaluate(network, vf.AssignedPlan({"B": 100, "C": 200}, {"East": "C"}))
    assert result.assignments == {"West": "C", "=Mid": "B", "East": "C"}
    assert "The plan gave no site for West, =Mid" in result.notes[0]
    with pytest.raises(vf.InputError, match="gives no site for a single-source client"):
        vf.scenario_losses(network, ["C"], [[1, 1, 1]], [[0, 0, 0]])


def test_a_site_that_is_down_has_no_backup(network):
    struck = network.replace(must_serve=False, shortage_cost=20, outages=[vf.Outage(1, ["A"])])
    result = vf.evaluate(struck, vf.AssignedPlan({"A": 80, "B": 100, "C": 200}, BEST))
    assert result.value == pytest.approx(520 + 20 * 60 + 3 * 40 + 60)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"demand": [60, 210, 60]},
            "'=Mid' must be served from one site, but it needs 210.*C, holds",
        ),
        ({"assigned_to": {"West": "A"}, "demand": [90, 1, 1]}, "'West'.*its site, A, holds 80"),
        ({"transport_cost": {("A", "West"): 1, ("B", "East"): 1}}, "'=Mid'.*no site that may open"),
        ({"capacity": [70, 70, 30]}, "can have only one site"),
    ],
)
def test_a_client_that_no_site_can_take_is_named(network, change, words):
    with pytest.raises(vf.InfeasibleError, match=words):
        vf.solve(network.replace(**change))


def test_outages_keep_the_count_of_sites_down():
    """Each site is down 2% of the time, so three would leave someone short more often than 5%."""
    network = synthetic(6, 30, room=20).replace(
        single_source=True, must_serve=True, price=0, fixed_cost=1, outages=[vf.Outage(0.02)]
    )
    settings = BRIEF.replace({"evaluation.scenarios": 1024}, confidence=0.95)
    assert len(vf.solve(network, settings).plan) == 2


def test_stress_keeps_territories_and_moves_only_the_clients_of_a_lost_site(network):
    cases = [{"scale": {"demand": 1.1}}, {"set": {"site.A.status": "closed"}}]
    plan = vf.AssignedPlan({"A": 80, "B": 100, "C": 200}, BEST)
    study = vf.stress(network, None, cases, plan)
    busier, lost = study.cases
    assert study.plan.assignments == busier.chosen.assignments == BEST
    assert busier.chosen.chance_of_shortfall == 1
    assert lost.chosen.assignments == BEST | {"West": "C"}


def test_closing_a_site_moves_its_clients(network):
    explanation = vf.explain(network, vf.evaluate(network, ["A", "B", "C"]))
    changes = {move.site: move.value_change for move in explanation.what_if}
    assert changes == pytest.approx({"C": -500, "A": 3 * 60 - 10, "B": 3 * 60 + 40 - 10})
    assert all(not effect.takeovers for effect in explanation.outages)


def test_the_studies_give_plans_that_score_as_they_say(tmp_path):
    network = risky()
    front = vf.frontier(network, BRIEF, 3)
    vf.save_result(front, tmp_path)
    for point in vf.load_result(tmp_path / "result.json").points:
        assert vf.evaluate(network, point.plan, BRIEF).value == pytest.approx(point.value)
    runs = vf.compare(network, BRIEF, ["ga"], 1).runs
    cells = vf.sweep(
        network, BRIEF, {"evaluation.sampler": ["grid"], "evaluation.samples": [8]}
    ).cells
    assert len(runs[0].plan.assignments) == len(cells[0].result.assignments) == 10


@pytest.mark.parametrize("phase", ["swarm", "polish", "bound"])
def test_a_resumed_run_ends_as_an_unbroken_one(phase, tmp_path):
    network, stop, path = risky(), threading.Event(), tmp_path / "checkpoint.zip"

    def interrupt(progress):
        if progress.phase == phase and progress.value is not None:
            stop.set()

    cut = vf.solve(network, BRIEF, interrupt, stop=stop, checkpoint=vf.Checkpoint(path))
    assert not cut.finished
    assert len(cut.assignments) == 10
    resumed = vf.solve(network, BRIEF, checkpoint=vf.Checkpoint(path, resume=True))
    assert resumed == vf.solve(network, BRIEF)


def test_an_executor_changes_nothing():
    settings = BRIEF.replace({"search.restarts": 2})
    with ThreadPoolExecutor(2) as pool:
        assert vf.solve(risky(), settings, executor=pool) == vf.solve(risky(), settings)

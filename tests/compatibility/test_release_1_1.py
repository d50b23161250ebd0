"""Results and checkpoints written by release c82ae72 (1.1), for each phase, objective and study.

`release_1_1/NAME-PHASE.zip` was saved on the way from `NAME.toml` to `NAME.json`. The studies share
`studies.toml`. A later search may take another path and validate on fewer scenarios, but it must
keep the plan, the bound and the cells that a checkpoint holds, and end about as well.
"""

import json
import math
import threading
from pathlib import Path

import pytest

import varfl_fast as vf
from tests.compatibility.stored import at_most, best_value, copy_of, holds, standings, state_of

STORED = Path(__file__).with_name("release_1_1")
PHASES = ["swarm", "polish", "bound", "refine", "validate"]
# The phase in which each checkpoint goes on.
RUNS = {
    "var-swarm": "swarm",
    "var-polish": "polish",
    "var-between_restarts": "swarm",
    "var-second_swarm": "swarm",
    "var-root": "bound",
    "var-tree": "bound",
    "var-finished": "validate",
    "groups-groups": "bound",
    "seeded-seeding": "swarm",
    "seeded-seeded_swarm": "swarm",
    "seeded-polish": "polish",
    "seeded-refine": "refine",
    "sure-before_milp": "bound",
    "sure-after_milp": "validate",
    "cvar-polish": "polish",
    "cvar-root": "bound",
    "cvar-tree": "bound",
    "expected-swarm": "swarm",
    "expected-polish": "polish",
    "must_serve-swarm": "swarm",
    "must_serve-tree": "bound",
    "fill_rate-swarm": "swarm",
    "fill_rate-tree": "bound",
    "options-swarm": "swarm",
    "options-polish_in_bound": "bound",
    "options-tree": "bound",
}
CONFIGS = sorted({name.partition("-")[0] for name in RUNS})
# Where each study lists its cells, and its arguments. Those of `stress` are in the config.
STUDIES = {
    "compare": ("runs", {"methods": ["mpso", "ga"], "seeds": 2}),
    "sweep": ("cells", {"grid": {"objective": ["var", "cvar"]}}),
    "frontier": ("points", {"points": 4}),
    "stress": ("cases", {}),
}
# How many of that list were done in each checkpoint that was saved mid-way.
MIDWAY = {"compare-runs": 2, "sweep-cells": 1, "frontier-points": 2, "stress-cases": 1}
# A retuned search may end this much worse, and a figure on fresh scenarios may move this far.
SEARCH_SLACK, FRESH_SLACK = 5e-3, 0.05


def final(name):
    return json.loads((STORED / f"{name.partition('-')[0]}.json").read_text())


def least_value(search):
    """The best on the search's own scenarios. A refinement judges by others, and may give it up."""
    return min(step["value"] for step in [search, *search["history"]])


def is_refined(search):
    return any(step["phase"] == "refine" for step in search["history"])


def check_result(result, stored):
    """As good as the stored result on the search's scenarios, and neither bound cuts off a plan."""
    search, old = result["search"], stored["search"]
    assert result["finished"]
    assert holds(result, {key: stored[key] for key in ("objective", "confidence", "seed")})
    assert search["scenarios"] == old["scenarios"]
    assert at_most(least_value(search), least_value(old), SEARCH_SLACK)
    slack = FRESH_SLACK if is_refined(search) else 1e-9
    assert at_most(search["value"], least_value(search), slack)
    assert at_most(old["lower_bound"], least_value(search), 1e-7)
    assert at_most(search["lower_bound"], min(least_value(search), least_value(old)), 1e-7)
    assert result["value"] == pytest.approx(stored["value"], rel=FRESH_SLACK)


def resume_study(name, folder, **options):
    command, config = name.partition("-")[0], vf.load(STORED / "studies.toml")
    options |= STUDIES[command][1] | ({"cases": config.cases} if command == "stress" else {})
    checkpoint = copy_of(STORED / f"{name}.zip", folder)
    study = getattr(vf, command)(config.instance, config.settings, checkpoint=checkpoint, **options)
    return study.to_dict()


def test_every_stored_checkpoint_is_tested():
    finished = {f"{command}-finished" for command in STUDIES}
    assert {path.stem for path in STORED.glob("*.zip")} == {*RUNS, *MIDWAY, *finished}


@pytest.mark.parametrize("name", [*CONFIGS, *STUDIES])
def test_a_stored_result_opens_whole(name):
    assert holds(vf.load_result(STORED / f"{name}.json").to_dict(), final(name))


@pytest.mark.parametrize("name", CONFIGS)
def test_a_stored_config_still_means_the_same(name):
    config, stored = vf.load(STORED / f"{name}.toml"), vf.load_result(STORED / f"{name}.json")
    again = vf.evaluate(config.instance, stored.plan, config.settings)
    assert again.objective == stored.objective
    assert again.investment == pytest.approx(stored.investment)
    low, high = stored.value_interval
    assert again.value == pytest.approx(stored.value, rel=0.01, abs=high - low)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_goes_on_from_its_phase_and_ends_as_well(tmp_path, name):
    config, seen = vf.load(STORED / f"{name.partition('-')[0]}.toml"), []
    path = STORED / f"{name}.zip"
    state, checkpoint = state_of(path), copy_of(path, tmp_path)
    result = vf.solve(config.instance, config.settings, seen.append, checkpoint=checkpoint)
    check_result(result.to_dict(), final(name))

    # The first step may end the phase, but nothing that was done is done again.
    assert PHASES.index(seen[0].phase) >= PHASES.index(RUNS[name])
    searching = [step for step in seen if step.phase != "validate"]
    done = sum(standing["evaluations"] for standing in standings(state))
    assert all(step.evaluations >= done for step in [*searching, result.search])

    held = best_value(state)
    unrefined = [step for step in searching if step.phase != "refine" and step.value is not None]
    assert all(at_most(step.value, held) for step in unrefined)
    assert at_most(least_value(result.search.to_dict()), held)

    bound = max(standing["bound"] for standing in standings(state))
    assert bound == -math.inf or at_most(bound, result.search.lower_bound, 1e-7)
    assert at_most(result.search.lower_bound, held, 1e-7)
    if RUNS[name] == "validate":
        assert result.search.proven_optimal
        opened = [site["open"] for site in final(name)["sites"]]
        assert [site.open for site in result.sites] == opened


@pytest.mark.parametrize("name", MIDWAY)
def test_a_study_keeps_its_finished_cells_and_computes_the_rest(tmp_path, name):
    command, seen = name.partition("-")[0], []
    study, stored = resume_study(name, tmp_path, callback=seen.append), final(name)
    key, kept = STUDIES[command][0], MIDWAY[name]
    cells, old_cells = study[key], stored[key]
    assert study["finished"]
    assert holds(cells[:kept], old_cells[:kept])
    assert 0 < sum(step.phase == "cells" for step in seen) <= len(old_cells) - kept
    if command == "frontier":
        assert at_most(cells[-1]["expected_loss"], old_cells[-1]["expected_loss"], FRESH_SLACK)
        return
    for cell, old in zip(cells[kept:], old_cells[kept:], strict=True):
        if command == "compare":
            # A few generations with no polish end wherever their random numbers lead.
            assert (cell["method"], cell["seed"]) == (old["method"], old["seed"])
            assert at_most(cell["search_value"], cell["history"][0]["value"])
        elif command == "sweep":
            assert cell["values"] == old["values"]
            check_result(cell["result"], old["result"])
        else:
            assert holds(study["base"], stored["base"])
            assert holds(cell, {key: old[key] for key in ("name", "changes", "broken")})
            check_result(cell["best"], old["best"])


@pytest.mark.parametrize("name", MIDWAY)
def test_finished_cells_are_there_when_nothing_may_be_computed(tmp_path, name):
    stop, key = threading.Event(), STUDIES[name.partition("-")[0]][0]
    stop.set()
    study = resume_study(name, tmp_path, stop=stop)
    assert not study["finished"]
    assert holds(study[key], final(name)[key][: MIDWAY[name]])


@pytest.mark.parametrize("command", STUDIES)
def test_a_finished_study_is_kept_whole_and_computes_nothing(tmp_path, command):
    seen, stored = [], final(command)
    study = resume_study(f"{command}-finished", tmp_path, callback=seen.append)
    assert not seen
    # These two describe the call that resumed it.
    del stored["versions"], stored["settings"]
    assert holds(study, stored)

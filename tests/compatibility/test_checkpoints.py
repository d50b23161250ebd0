"""Checkpoints written by release 05fe240 in each phase of a run and in each round of a study.

`checkpoints1/NAME-PHASE.zip` was saved on the way to `NAME.json`. A later search need not follow
the same path: it must begin from the stored best plan, end as well, and keep the finished cells.
"""

import json
import threading
from pathlib import Path

import pytest

import varfl_fast as vf
from tests.cli.running import in_process
from tests.compatibility.stored import at_most, best_value, copy_of, holds, state_of

STORED = Path(__file__).with_name("checkpoints1")
RUNS = [
    *(f"defaults-{phase}" for phase in ("begun", "swarm", "polish", "finished")),
    *(f"sure-{phase}" for phase in ("swarm", "polish", "root", "polish_in_bound", "finished")),
    *(f"tables-{phase}" for phase in ("swarm", "polish", "between_restarts", "second_swarm")),
    *(f"tables-{phase}" for phase in ("root", "tree", "finished")),
]
# The config, the arguments, their form on the command line, and the cells in all.
STUDIES = {
    "compare": (
        "tables",
        {"methods": ["mpso", "ga"], "seeds": 2},
        "--methods mpso,ga --seeds 2",
        4,
    ),
    "sweep": (
        "defaults",
        {"grid": {"confidence": [0.8, 0.95], "limits.max_sites": [2, 4]}},
        "--over confidence=0.8,0.95 --over limits.max_sites=2,4",
        4,
    ),
    "frontier": ("tables", {"points": 4}, "--points 4", 7),
}
ROUNDS = ["compare-runs", "sweep-cells", "frontier-safest", "frontier-blends", "frontier-points"]
# The release proved the other two optimal, but stopped short of a proof on `tables`.
SLACK = {"defaults": 1e-8, "sure": 1e-8, "tables": 1e-3}


def archive(name):
    return STORED / f"{name}.zip"


def final(name):
    return json.loads((STORED / f"{name.partition('-')[0]}.json").read_text())


def check_run(result, name):
    stored = final(name)
    assert result["finished"]
    # Above all the scenario counts, without which the stored values would mean nothing.
    assert holds(result["settings"], stored["settings"])
    assert result["search"]["scenarios"] == stored["search"]["scenarios"]
    found, bound = result["search"]["var"], result["search"]["lower_bound"]
    assert at_most(found, best_value(state_of(archive(name))))
    assert at_most(found, stored["search"]["var"], SLACK[name.partition("-")[0]])
    assert at_most(stored["search"]["lower_bound"], found)
    assert at_most(bound, stored["search"]["var"])
    assert result["search"]["proven_optimal"] >= stored["search"]["proven_optimal"]
    assert result["var"] == pytest.approx(stored["var"], rel=5e-3)


def check_study(study, name):
    stored = final(name)
    assert study["finished"]
    if study["study"] == "compare":
        runs, old_runs = study["runs"], stored["runs"]
        assert holds(runs[:2], old_runs[:2])
        assert holds(runs, [{"method": run["method"], "seed": run["seed"]} for run in old_runs])
    elif study["study"] == "sweep":
        assert holds(study["cells"][:2], stored["cells"][:2])
        for cell, old in zip(study["cells"], stored["cells"], strict=True):
            assert cell["values"] == old["values"]
            assert at_most(cell["result"]["search"]["var"], old["result"]["search"]["var"], 1e-8)
    else:
        points, old_points = study["points"], stored["points"]
        kept = 1 + len(state_of(archive(name)).get("points", ()))
        assert holds(points[:kept], old_points[:kept])
        assert at_most(points[-1]["expected_loss"], old_points[-1]["expected_loss"], 5e-3)


def test_every_stored_checkpoint_is_tested():
    assert {path.stem for path in STORED.glob("*.zip")} == {*RUNS, *ROUNDS}


@pytest.mark.parametrize("name", [*SLACK, *STUDIES])
def test_a_stored_result_opens_whole(name):
    assert holds(vf.load_result(STORED / f"{name}.json").to_dict(), final(name))


@pytest.mark.parametrize("name", RUNS)
def test_a_run_begins_from_the_stored_plan_and_ends_as_well(tmp_path, name):
    config, seen = vf.load(STORED / f"{name.partition('-')[0]}.toml"), []
    checkpoint = copy_of(archive(name), tmp_path)
    result = vf.solve(config.instance, config.settings, seen.append, checkpoint=checkpoint)
    best = best_value(state_of(archive(name)))
    assert all(at_most(step.var, best) for step in seen if step.var is not None)
    check_run(result.to_dict(), name)


@pytest.mark.parametrize("name", ["defaults-swarm", "tables-second_swarm"])
def test_a_resumed_run_can_stop_and_resume_again(tmp_path, name):
    config, stop = vf.load(STORED / f"{name.partition('-')[0]}.toml"), threading.Event()
    call, checkpoint = (config.instance, config.settings), copy_of(archive(name), tmp_path)
    stopped = vf.solve(*call, lambda _: stop.set(), stop=stop, checkpoint=checkpoint)
    assert not stopped.finished
    assert at_most(stopped.var, best_value(state_of(archive(name))))
    check_run(vf.solve(*call, checkpoint=checkpoint).to_dict(), name)


@pytest.mark.parametrize("name", ROUNDS)
def test_a_study_computes_only_the_missing_cells(tmp_path, name):
    command = name.partition("-")[0]
    config_name, arguments, _, cells = STUDIES[command]
    config, seen = vf.load(STORED / f"{config_name}.toml"), []
    options = {"callback": seen.append, "checkpoint": copy_of(archive(name), tmp_path)}
    study = getattr(vf, command)(config.instance, config.settings, **arguments, **options)
    missing = cells - sum(map(len, state_of(archive(name)).values()))
    assert 0 < sum(step.phase == "cells" for step in seen) <= missing
    check_study(study.to_dict(), name)


@pytest.mark.parametrize("name", ROUNDS)
def test_finished_cells_are_there_when_nothing_may_be_computed(tmp_path, name):
    command, stop = name.partition("-")[0], threading.Event()
    config_name, arguments, *_ = STUDIES[command]
    config = vf.load(STORED / f"{config_name}.toml")
    stop.set()
    options = {"stop": stop, "checkpoint": copy_of(archive(name), tmp_path)}
    study = getattr(vf, command)(config.instance, config.settings, **arguments, **options)
    key = {"compare": "runs", "sweep": "cells", "frontier": "points"}[command]
    kept = sum(
        len(cells) for round_, cells in state_of(archive(name)).items() if round_ != "blends"
    )
    assert not study.finished
    assert holds(study.to_dict()[key], final(name)[key][:kept])


@pytest.mark.parametrize("name", ["defaults-polish", "sure-root", *ROUNDS[:2], "frontier-points"])
def test_the_command_line_resumes(tmp_path, capsys, name):
    first = name.partition("-")[0]
    config, _, flags, _ = STUDIES.get(first, (first, None, "", None))
    copy_of(archive(name), tmp_path)
    command = first if first in STUDIES else "run", STORED / f"{config}.toml", *flags.split()
    ran = in_process(capsys, *command, "--out", tmp_path, "--resume", "--json", "--quiet")
    assert ran.status == 0, ran.err
    assert "from the beginning" not in ran.err
    (check_study if first in STUDIES else check_run)(ran.json, name)

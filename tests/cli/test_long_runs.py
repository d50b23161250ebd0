"""Signals, kills, full disks and memory caps, on real processes."""

import resource
import signal
import time

import pytest

import varfl_fast as vf
from tests.cli.running import FEW, LONG_PHASES, PLUS6, finish, spawn, wait_for_row
from tests.paths import shared


@pytest.mark.parametrize(
    ("number", "label"),
    [(signal.SIGINT, "Searching"), (signal.SIGTERM, "Bounding"), (signal.SIGINT, "Validating")],
)
def test_a_signal_gives_the_best_plan_so_far_and_a_checkpoint(tmp_path, number, label):
    config = shared("cases/medium_50x200.toml")
    process = spawn("run", config, "--json", "--out", tmp_path, *FEW, *LONG_PHASES[label])
    wait_for_row(process, label)
    process.send_signal(number)
    ran = finish(process)
    assert (ran.status, ran.json["finished"]) == (130, False)
    assert ran.json["search"]["stop_reason"] == "interrupted"
    assert ran.json["var"] < 0
    assert vf.load_result(tmp_path / "result.json").to_dict() == ran.json
    assert (tmp_path / "checkpoint.zip").exists()
    assert "--resume" in ran.err


def test_a_killed_run_resumes_to_the_same_result(cli, tmp_path):
    arguments = ["run", shared("cases/medium_50x200.toml"), "--json", "--set", "search.effort=0.3"]
    arguments += ["evaluation.scenarios=256", "evaluation.replicates=2"]
    for label in ("Searching", "Polishing", "Bounding"):
        process = spawn(*arguments, "--out", tmp_path, "--resume")
        for line in process.stderr:
            if label in line or "Validating" in line:
                break
        time.sleep(0.05)
        process.kill()
        finish(process)
    assert cli(*arguments, "--out", tmp_path, "--resume").json == cli(*arguments).json


def test_a_checkpoint_of_other_settings_is_refused_by_name(cli, tmp_path):
    cli("sweep", PLUS6, "--over", "seed=1", "--out", tmp_path, *FEW)
    ran = cli("sweep", PLUS6, "--over", "seed=1", "--out", tmp_path, "--resume")
    assert ran.status == 2
    assert "checkpoint.zip: belongs to other settings (evaluation.scenarios was 128" in ran.err


def test_a_full_disk_keeps_earlier_results_and_still_prints(cli, tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    cli("run", PLUS6, "--out", tmp_path, *FEW)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    options = ["--out", tmp_path, *FEW, "confidence=0.8"]
    ran = finish(spawn("run", PLUS6, *options, preexec_fn=fill_disk))
    assert (ran.status, "With 80% confidence" in ran.out) == (1, True)
    assert "could not be written" in ran.err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_under_a_memory_cap_a_small_job_runs_and_a_large_one_is_refused():
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    assert finish(spawn("run", PLUS6, *FEW, "evaluation.threads=2", preexec_fn=cap)).status == 0
    ran = finish(spawn("run", PLUS6, "--set", "evaluation.scenarios=1000000", preexec_fn=cap))
    assert ran.status == 2
    assert all(word in ran.err for word in ("would need about", "can use only", "scenarios"))

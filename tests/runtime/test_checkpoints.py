import io
import json
import threading
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from benchmarks.networks import synthetic
from tests.oracles import QUICK

SETTINGS = vf.Settings(evaluation=QUICK, search={"generations": 6, "effort": 0.02})
SIZED = synthetic(8, 12, capacity_cost=1.5)
SURE = synthetic(9, 14).replace(demand=[20] * 14, unit_cost=7)


def stopped_after(steps, function, *arguments, **options):
    stop, seen = threading.Event(), []

    def watch(progress):
        seen.append(progress)
        if len(seen) >= steps:
            stop.set()

    return function(*arguments, callback=watch, stop=stop, **options), seen


@pytest.mark.parametrize(
    ("instance", "search"),
    [
        (synthetic(24, 30), {"restarts": 2}),
        (SIZED, {}),
        (SIZED.replace(budget=900, max_sites=3), {"method": "ga"}),
        (synthetic(12, 20), {"method": "pso", "polish": False}),
    ],
)
def test_stopping_and_resuming_at_every_step_changes_nothing(tmp_path, instance, search):
    chosen, phases = SETTINGS.replace(search=search), set()
    for _ in range(1000):
        checkpoint = vf.Checkpoint(tmp_path / "state.zip", resume=True)
        result, seen = stopped_after(1, vf.solve, instance, chosen, checkpoint=checkpoint)
        if result.finished or seen[0].phase == "validate":
            break
        assert result.search.stop_reason == "interrupted"
        phases.add(seen[0].phase)
    assert phases >= {"swarm", "bound"}
    assert vf.solve(instance, chosen, checkpoint=checkpoint) == vf.solve(instance, chosen)


def test_a_sure_network_resumes_around_its_milp(tmp_path):
    whole = vf.solve(SURE)
    for steps in range(15, 40, 3):
        stopped_after(steps, vf.solve, SURE, checkpoint=vf.Checkpoint(tmp_path / "state.zip"))
        assert vf.solve(SURE, checkpoint=vf.Checkpoint(tmp_path / "state.zip", True)) == whole


@pytest.mark.parametrize(
    ("study", "arguments"),
    [(vf.sweep, [{"seed": [1, 2, 3]}]), (vf.compare, [["ga"], 3]), (vf.frontier, [3])],
)
def test_studies_keep_their_finished_cells(tmp_path, study, arguments):
    path, call = tmp_path / "state.zip", (SIZED, SETTINGS, *arguments)
    whole, all_cells = stopped_after(99, study, *call)
    partial, _ = stopped_after(2, study, *call, checkpoint=vf.Checkpoint(path))
    resumed, later_cells = stopped_after(99, study, *call, checkpoint=vf.Checkpoint(path, True))
    assert not partial.finished
    assert (resumed, len(later_cells)) == (whole, len(all_cells) - 2)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The bytes of checkpoints from each phase, and the result they lead to."""
    path, states = tmp_path_factory.mktemp("saved") / "state.zip", {}

    def keep(progress):
        states[progress.phase] = path.read_bytes()

    result = vf.solve(SIZED, SETTINGS, keep, checkpoint=vf.Checkpoint(path, interval=0))
    return path, list(states.values()), result


def resume(path, content, instance=SIZED, chosen=SETTINGS):
    path.write_bytes(content)
    return vf.solve(instance, chosen, checkpoint=vf.Checkpoint(path, resume=True))


def test_a_foreign_checkpoint_is_refused_by_name(saved):
    path, states, _ = saved
    with pytest.raises(vf.CheckpointError, match=r"state\.zip: belongs to other data"):
        resume(path, states[0], SIZED.replace(price=30))
    with pytest.raises(vf.CheckpointError, match="seed was 0, now 1"):
        resume(path, states[0], chosen=SETTINGS.replace(seed=1))
    with pytest.raises(vf.CheckpointError, match="another command"):
        vf.frontier(SIZED, SETTINGS, checkpoint=vf.Checkpoint(path, resume=True))
    assert path.read_bytes() == states[0]


def test_the_thread_count_may_change_before_a_resume(saved):
    path, states, result = saved
    assert resume(path, states[1], chosen=SETTINGS.replace({"evaluation.threads": 1})) == result


def test_a_new_run_keeps_the_checkpoint_that_it_replaces(tmp_path):
    (tmp_path / "state.zip").write_text("hours of work")
    vf.solve(SURE, checkpoint=vf.Checkpoint(tmp_path / "state.zip"))
    assert (tmp_path / "state.zip.previous").read_text() == "hours of work"


@settings(max_examples=100)
@given(st.data())
def test_damaged_bytes_are_refused_or_harmless(saved, data):
    path, states, result = saved
    content = data.draw(st.sampled_from(states))
    start = data.draw(st.integers(0, len(content)))
    lost, put = data.draw(st.sampled_from([0, 1, 9, 10**6])), data.draw(st.binary(max_size=9))
    try:
        outcome = resume(path, content[:start] + put + content[start + lost :])
    except vf.CheckpointError as error:
        outcome = str(error)
    assert outcome == result or outcome.startswith(str(path))


def test_a_checkpoint_is_json_and_raw_numbers_and_an_edit_is_damage(saved):
    path, states, _ = saved
    with zipfile.ZipFile(io.BytesIO(states[1])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    head = json.loads(members["state.json"])
    assert (head["format"], set(members)) == (1, {"state.json", "arrays.bin"})
    for change, words in [({"format": 2}, "upgrade"), ({"state": {"seconds": 0}}, "damaged")]:
        edited = io.BytesIO()
        with zipfile.ZipFile(edited, "w") as archive:
            archive.writestr("state.json", json.dumps(head | change))
            archive.writestr("arrays.bin", members["arrays.bin"])
        with pytest.raises(vf.CheckpointError, match=words):
            resume(path, edited.getvalue())

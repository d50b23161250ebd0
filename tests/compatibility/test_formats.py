"""Files that a release has stored. They are never written again."""

import json
import shutil
from pathlib import Path

import pytest

import varfl_fast as vf
from tests.compatibility.stored import holds

FORMAT_1 = Path(__file__).with_name("format1")


@pytest.mark.parametrize("name", ["result", "compare", "sweep", "frontier"])
def test_a_stored_result_opens_whole(name):
    path = FORMAT_1 / f"{name}.json"
    assert holds(vf.load_result(path).to_dict(), json.loads(path.read_text()))


def test_the_stored_config_still_means_the_same():
    config, stored = vf.load(FORMAT_1 / "config.toml"), vf.load_result(FORMAT_1 / "result.json")
    assert vf.load_plan(FORMAT_1 / "plan.csv", config.instance) == stored.plan
    again = vf.evaluate(config.instance, stored.plan, config.settings)
    assert again.settings == stored.settings
    assert (again.var, again.expected_loss) == pytest.approx((stored.var, stored.expected_loss))


@pytest.mark.parametrize("phase", ["swarm", "polish", "bound"])
def test_a_stored_checkpoint_continues_to_the_stored_result(tmp_path, phase):
    config, stored = vf.load(FORMAT_1 / "config.toml"), vf.load_result(FORMAT_1 / "result.json")
    checkpoint, seen = vf.Checkpoint(shutil.copy(FORMAT_1 / f"{phase}.zip", tmp_path), True), []
    result = vf.solve(config.instance, config.settings, seen.append, checkpoint=checkpoint)
    assert (seen[0].phase, seen[0].evaluations > 8) == (phase, True)
    assert result.search.var == pytest.approx(stored.search.var)
    assert result.plan == pytest.approx(stored.plan, rel=1e-3)

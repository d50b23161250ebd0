"""Pickles written by release c82ae72 (1.1). They name the modules in which it kept each class.

A config with cases is not among them, since its pickle holds the absolute path of its file.
"""

import dataclasses
import json
import os
import pickle

import pytest

import varfl_fast as vf
from tests.compatibility.stored import holds
from tests.compatibility.test_release_1_1 import STORED, STUDIES, check_result, final

OUTCOMES = ["options", *STUDIES]


def unpickled(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def check_instance(instance, fresh):
    assert type(instance) is vf.Instance
    assert all(hasattr(instance, field.name) for field in dataclasses.fields(fresh))
    assert not instance.capacity.flags.writeable
    for copy in (instance, instance.replace(), pickle.loads(pickle.dumps(instance))):
        assert copy.fingerprint() == fresh.fingerprint()


def test_every_stored_pickle_is_tested():
    others = {"instance", "solved_instance", "settings", "explanation", "case", "config"}
    assert {path.stem for path in STORED.glob("*.pickle")} == {*OUTCOMES, *others}


@pytest.mark.parametrize("name", OUTCOMES)
def test_a_result_opens_whole_and_can_be_saved(tmp_path, name):
    outcome = unpickled(name)
    assert holds(outcome.to_dict(), final(name))
    assert outcome == vf.load_result(STORED / f"{name}.json")
    vf.save_result(outcome, tmp_path)
    assert vf.load_result(tmp_path / "result.json") == outcome


def test_an_explanation_opens_whole():
    explanation, stored = unpickled("explanation"), (STORED / "explanation.json").read_text()
    assert holds(explanation.to_dict(), json.loads(stored))
    assert explanation == vf.Explanation(**json.loads(stored))


def test_an_instance_is_the_one_that_its_arguments_make():
    fresh = vf.Instance(
        site_names=["Lyon", "Metz"],
        client_names=["Paris", "Lille"],
        capacity={"Lyon": 60, "Metz": 45},
        fixed_cost={"Lyon": 120, "Metz": 104},
        demand={"Paris": vf.Quantity.of([20, 30, 35]), "Lille": 25},
        price={"Paris": vf.Quantity.of([18, 20, 21]), "Lille": 19},
        transport_cost=[[3, 6], [2, 3]],
        groups=[vf.Group(sites=("Lyon", "Metz"), min_sites=1)],
        coverage=[vf.Coverage(within=3, share=0.5)],
    )
    instance, settings = unpickled("instance"), {"evaluation.scenarios": 32}
    check_instance(instance, fresh)
    assert instance.replace(capacity={"Metz": 1, "Lyon": 2}).capacity.tolist() == [2, 1]
    assert vf.solve(instance, settings) == vf.solve(fresh, settings)


def test_an_instance_that_was_solved_is_solved_again_with_its_settings():
    instance, settings = unpickled("solved_instance"), unpickled("settings")
    check_instance(instance, vf.load(STORED / "options.toml").instance)
    check_result(vf.solve(instance, settings).to_dict(), final("options"))


def test_an_instance_and_its_result_can_be_explained():
    config, result = vf.load(STORED / "options.toml"), vf.load_result(STORED / "options.json")
    explanation = vf.explain(unpickled("solved_instance"), unpickled("options"))
    assert explanation == vf.explain(config.instance, result)


def test_settings_open_whole_and_can_be_changed():
    settings = unpickled("settings")
    assert type(settings) is vf.Settings
    assert holds(settings.model_dump(mode="json"), final("options")["settings"])
    assert settings.replace(seed=3).replace(seed=0) == settings


def test_a_case_opens_whole():
    assert unpickled("case") == vf.Case("Boom", {"demand": 1.3}, {"limits.max_sites": 3})


@pytest.mark.skipif(os.name == "nt", reason="it holds a PosixPath")
def test_a_config_opens_whole():
    config, fresh = unpickled("config"), vf.load(STORED / "options.toml")
    assert type(config) is vf.Config
    assert all(hasattr(config, field.name) for field in dataclasses.fields(fresh))
    assert (str(config.path), config.cases) == ("options.toml", ())
    assert config.settings == unpickled("settings")
    check_instance(config.instance, fresh.instance)

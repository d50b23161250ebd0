import json

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from tests.oracles import one_lane

PAIR = one_lane(capacity=[10, 20], transport_cost=[[0], [0]], site_names=["=A", "B b"])


@settings(max_examples=60)
@given(st.lists(st.text(min_size=1).filter(str.strip), min_size=1, max_size=4, unique=True))
@example(["Total", "#N/A", " a", "a", "a\r\nb", "site", "\ufeffx", "'", "''", "1e3", "a;b;c"])
def test_any_name_survives_both_files(tmp_path_factory, names):
    instance = one_lane(
        capacity=[9] * len(names), transport_cost=[[0]] * len(names), site_names=names
    )
    plan, folder = dict.fromkeys(names, 1 / 3), tmp_path_factory.mktemp("out")
    vf.save_result(vf.evaluate(instance, plan), folder)
    assert vf.load_plan(folder / "plan.csv", instance) == plan
    assert vf.load_plan(folder / "result.json", instance) == plan


@pytest.mark.parametrize(
    ("text", "plan"),
    [
        ("site\nB b\n", {"B b": 20}),
        ("Site;Open;Capacity\n=A;TRUE;2,5\nB b;no;7\n", {"=A": 2.5}),
        ("site,capacity\n'=A,0\n B  b ,7\n", {"B b": 7}),
    ],
)
def test_a_plan_as_people_edit_it(tmp_path, text, plan):
    (tmp_path / "plan.csv").write_text(text)
    assert vf.load_plan(tmp_path / "plan.csv", PAIR) == plan


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("plan.csv", "site,capacity\nB c,1\n", "row 2.*unknown site 'B c'; did you mean 'B b'"),
        ("plan.csv", "site,capacity\nB b,21\n", "row 2.*0 to 20"),
        ("plan.csv", "site\nB b\nB b\n", "row 3.*listed twice"),
        ("plan.csv", "site,open\nB b,maybe\n", "row 2.*true or false"),
        ("result.json", "{", "not valid JSON"),
        ("result.json", json.dumps({"format": 2}), "upgrade"),
        ("result.json", json.dumps({"format": 1}), "confidence"),
    ],
)
def test_a_bad_plan_names_the_place(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(vf.InputError, match=f"{name}.*{words}"):
        vf.load_plan(tmp_path / name, PAIR)

"""Regrets are worked by hand on a network of two sites and one client."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varfl_fast as vf
from varfl_fast.analysis.case_networks import case_networks
from varfl_fast.model.cases import checked_cases
from varfl_fast.model.scaling import scaled

QUICK = vf.Settings(
    evaluation={"scenarios": 64, "validation_scenarios": 64, "replicates": 2},
    search={"particles": 6, "generations": 5},
)
# At a demand of 50, Near earns 50 * 9 - 100 = 350, Far 50 * 7 - 120 = 230 and Never nothing.
CONFIG = """
[[site]]
name = "Near"
capacity = 60
fixed_cost = 100
[[site]]
name = "Far"
capacity = 200
fixed_cost = 120
[[site]]
name = "Never"
capacity = 200
fixed_cost = 5000
[[client]]
name = "Town"
price = 10
demand = 50
[transport]
cost = [[1], [3], [3]]
[limits]
budget = 1000
"""


@pytest.fixture
def load(tmp_path):
    def load_with(text="", **overrides):
        (tmp_path / "config.toml").write_text(CONFIG + text)
        return vf.load(tmp_path / "config.toml", overrides)

    return load_with


def by_name(study):
    return {case.name: case for case in study.all_cases}


CASES = [
    # Near may use all 60 of its free capacity: 440. Far alone earns 150 * 7 - 120, and both 950.
    ({"name": "Boom", "scale": {"demand": 3}}, 950 - 440),
    ({"name": "Lost", "set": {"site.Near.status": "closed"}}, 230),
    ({"name": "Closed", "set": {"limits.closed": ["Near"]}}, 230),
    ({"name": "Shrunk", "set": {"site.Near.capacity": 20}}, 230 - (20 * 9 - 100)),
    ({"name": "Scaled down", "scale": {"capacity": {"Near": 1 / 3}}}, 230 - (20 * 9 - 100)),
    ({"name": "Cheap", "scale": {"price": 0.2}}, 100 - 50),
    ({"name": "Free freight", "scale": {"freight": 0}}, 0),
    ({"name": "Dear", "scale": {"fixed_cost": {"Near": 3}}}, 230 - 150),
    ({"name": "Two", "set": {"limits": {"min_sites": 2}}}, -120),
]


@pytest.mark.parametrize("source", ["config", "python"])
def test_regrets_are_those_worked_by_hand(load, source):
    entries = [entry for entry, _ in CASES]
    config = load(case=entries)
    study = vf.stress(config.instance, QUICK, config.cases if source == "config" else entries)
    assert {c.name: c.regret for c in study.cases} == pytest.approx(
        {entry["name"]: regret for entry, regret in CASES}
    )
    assert (study.plan, study.base.regret, study.standard_cases) == ({"Near": 50}, 0, False)
    assert [case.name for case in study.cases if case.broken] == ["Two"]
    assert by_name(study)["Lost"].lost == ("Near",)
    assert (study.sometimes_open, study.never_open) == (("Near", "Far"), ("Never",))


def test_a_given_plan_keeps_its_sizes_and_has_a_regret_of_its_own(load):
    boom = [vf.Case("Boom", {"demand": 3})]
    study = vf.stress(load().instance, QUICK, boom, {"Far": 50})
    assert (study.base.regret, study.cases[0].regret) == pytest.approx((350 - 230, 950 - 230))
    assert "keeps the capacities" in study.notes[0]


def test_a_site_that_was_never_allowed_is_not_lost_to_a_case(load):
    instance = load(**{"site.Near.status": "closed"}).instance
    study = vf.stress(instance, QUICK, [vf.Case("The same")], ["Near"])
    for case in study.all_cases:
        assert (case.regret, case.lost, case.broken) == (230 - 350, (), ("Near must stay closed",))


def test_the_standard_cases_skip_what_the_network_lacks(load):
    study = vf.stress(load().instance, QUICK)
    assert study.standard_cases
    assert [case.name for case in study.cases] == [
        *("Demand +20%", "Demand -20%", "Prices -10%", "Freight +25%", "Building costs +20%"),
        "Lose Near",
    ]
    assert (study.always_open, study.sometimes_open) == (("Near",), ("Far",))


def test_cases_without_a_plan_or_a_price_are_reported(load):
    instance = load().instance.replace(price=0, must_serve=True, budget=300)
    cases = [
        vf.Case("Short", {"demand": 2}),
        vf.Case("Too much", {"demand": 20}),
        vf.Case("Conflict", set={"limits.min_sites": 2, "limits.max_sites": 1}),
    ]
    short, too_much, conflict = vf.stress(instance, QUICK, cases).cases
    assert (short.regret, short.refusal, short.best.value) == (None, None, 220 + 60 + 40 * 3)
    assert "short with chance 100%" in short.broken[0]
    assert (too_much.best, bool(too_much.refusal)) == (None, True)
    assert "exceeds max_sites" in conflict.refusal


def test_a_config_case_takes_any_key_and_keeps_the_rest(load):
    text = """open = ["Near"]
    [[case]]
    name = "Keys"
    set = { limits.max_sites = 2, client.Town.demand.fuzzy = [1, 2, 3], confidence = 0.8 }
    [[case]]
    name = "Lost all the same"
    set = { "site.Near.status" = "closed" }
    [[case]]
    name = "Conflict"
    set = { "limits.max_sites" = 0 }
    """
    config = pickle.loads(pickle.dumps(load(text, **{"site.Far.capacity": 70})))
    mine = config.instance.replace(price=11)
    keys, lost, conflict = case_networks(mine, config.settings, config.cases)
    network = keys.instance
    assert (network.max_sites, network.budget, network.capacity[1]) == (2, 1000, 70)
    assert (network.demand[0].corners, network.price[0]) == ((1, 2, 2, 3), 11)
    assert (keys.settings.confidence, lost.instance.status[0]) == (0.8, "closed")
    assert "must stay open" in conflict.conflict


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"scale": {"demands": 2}}, "did you mean 'demand'"),
        ({"scale": {"demand": -0.3}}, "0.7 for 30% less"),
        ({"scale": {"demand": "30%"}}, "is not a factor"),
        ({"scale": {"demand": {"Twon": 2}}}, "did you mean 'Town'"),
        ({"scale": 2}, "is not a table"),
        ({"sets": {}}, "did you mean 'set'"),
        ({"set": {"site.Naer.status": "closed"}}, "did you mean 'Near'"),
        ({"set": {"limits.max_sites": -1}}, "max_sites"),
        ({"set": {"confidence": 90}}, "write 0.9"),
        ({"set": {"lanes.rate": 2}}, "lanes"),
    ],
)
def test_a_bad_case_is_named_with_the_remedy(load, case, words):
    def from_config():
        config = load(case=[{"name": "Bad", **case}])
        vf.stress(config.instance, QUICK, config.cases)

    for run in (from_config, lambda: vf.stress(load().instance, QUICK, [{"name": "Bad", **case}])):
        with pytest.raises(vf.InputError, match="case 'Bad'") as caught:
            run()
        assert words in str(caught.value)


def test_two_cases_cannot_share_a_name():
    with pytest.raises(vf.InputError, match="two cases"):
        checked_cases([vf.Case("A"), {"name": "A"}])


def test_it_resumes_and_gives_the_same_on_an_executor(load, tmp_path):
    instance = load().instance.replace(demand=[{"fuzzy": [30, 50, 90]}])
    cases = [vf.Case("Boom", {"demand": 3}), vf.Case("Bust", {"demand": 0.1})]
    whole, path, seen = vf.stress(instance, QUICK, cases), tmp_path / "checkpoint.zip", []
    part = vf.stress(
        instance, QUICK, cases, callback=lambda p: p.fraction > 0.5, checkpoint=vf.Checkpoint(path)
    )
    assert (part.finished, len(part.cases)) == (False, 1)
    resume = {"callback": seen.append, "checkpoint": vf.Checkpoint(path, resume=True)}
    assert vf.stress(instance, QUICK, cases, **resume) == whole
    assert [progress.fraction for progress in seen] == [1]
    with pytest.raises(vf.CheckpointError):
        vf.stress(instance, QUICK, [cases[0], vf.Case("Bust", {"demand": 0.2})], **resume)
    with ThreadPoolExecutor(2) as pool:
        assert vf.stress(instance, QUICK, cases, executor=pool) == whole
    vf.save_result(whole, tmp_path)
    assert vf.load_result(tmp_path / "result.json") == whole


RICH = vf.Instance(
    capacity=[40, np.inf],
    fixed_cost=[30, 50],
    capacity_cost=[1, 0],
    existing_capacity=[35, 0],
    closing_cost=[0, 9],
    unit_cost=[{"fuzzy": [1, 2, 4], "shift": {"lognormal": [1, 0.5]}}, 2],
    options={"S1": [{"name": "big", "capacity": 70, "fixed_cost": 44, "unit_cost": [1, 2, 3]}]},
    demand=[
        {"fuzzy": 30, "shift": {"normal": [2, 9]}},
        {"fuzzy": 20, "shift": {"discrete": [[0, 0.3], [25, 0.7]]}},
        {"shift": {"history": [5, 9, 30]}},
    ],
    price=[{"fuzzy": [18, 20, 21], "shift": {"triangular": [0, 1, 3]}}, 17, 19],
    shortage_cost=2,
    transport_cost=[[1, 3, np.inf], [4, 2, 1]],
    supplier_cost=[[1, 2, 3], {"shift": {"uniform": [1, 4]}}],
    inbound_cost=[[1, np.inf], [2, 1]],
    freight_factor=[0.9, 1, 1.5],
    coverage=[{"within": 2, "share": 0.1}],
    outages=[{"chance": 0.1}],
)
PER_UNIT = ("price", "shortage_cost", "unit_cost", "supplier_cost", "capacity_cost")
LUMPS = ("fixed_cost", "closing_cost")


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.floats(0.1, 10),
    st.sampled_from([(*PER_UNIT, "freight"), (*PER_UNIT, "transport", "inbound"), ()]),
)
def test_scaling_all_money_or_all_goods_scales_every_figure(factor, money):
    kinds = (*(money or ("demand", "capacity")), *LUMPS)
    changed = scaled(RICH, dict.fromkeys(kinds, factor))
    before = vf.evaluate(RICH, {"S1:big": 50}, QUICK)
    after = vf.evaluate(changed, {"S1:big": 50 * (1 if money else factor)}, QUICK)
    for name in ("var", "cvar", "expected_loss"):
        assert getattr(after, name) == pytest.approx(factor * getattr(before, name))
    assert after.coverage == before.coverage


def test_a_chance_of_an_outage_stops_at_one():
    chances = (scaled(RICH, {"outage_chance": by}).outages[0].chance for by in (3, 30))
    assert list(chances) == pytest.approx([0.3, 1])

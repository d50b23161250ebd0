"""Products and suppliers' limits under every command, on a network worked out by hand.

A Dry unit earns 20 - 1 = 19 before it is bought, and a Frozen one 40 - 2 = 38. Mill makes 50 units
at 2, and Farm 30 of Dry at 5. So all 20 Frozen come from Mill, with 30 Dry from each, and 10 Dry go
unmet: 20 * 36 + 30 * 17 + 30 * 14 - 100 = 1,550. One more unit saves 17 at Mill and 14 at Farm.
"""

import pytest

import varfl_fast as vf
from benchmarks.networks import supply_chain
from tests.cli.running import in_process
from tests.files.projects import mentions, problems, save
from tests.oracles import QUICK

CONFIG = """
[[product]]
name = "Dry"
[[product]]
name = "<Frozen>"
space = 2
freight = 2
[[site]]
name = "A"
capacity = 200
fixed_cost = 100
[[site]]
name = "B"
capacity = 200
fixed_cost = 900
[[client]]
name = "X"
price = 20
products = { Dry = { demand = 70 }, "<Frozen>" = { demand = 20, price = 40 } }
[[supplier]]
name = "Mill"
unit_cost = 2
capacity = 50
[[supplier]]
name = "Farm"
unit_cost = 5
products = { Dry = { capacity = 30 } }
[inbound]
cost = [[0, 0], [0, 0]]
[transport]
cost = [[1], [1]]
"""
BRIEF = vf.Settings(evaluation=QUICK, search={"effort": 0.03, "generations": 3})


@pytest.fixture
def config(tmp_path):
    return save(tmp_path / "config.toml", CONFIG)


@pytest.fixture
def network(config):
    return vf.load(config).instance


@pytest.mark.parametrize("lp", ["auto", "highs"])
def test_the_result_has_each_supplier_and_product(network, lp):
    result = vf.solve(network, vf.Settings(evaluation={"lp": lp}))
    assert (result.value, result.search.proven_optimal) == (pytest.approx(-1550), True)
    mill, farm = result.suppliers
    assert (mill.mean_use, mill.shadow_price) == pytest.approx((50, 17))
    assert (farm.mean_use, farm.products[0].shadow_price) == pytest.approx((30, 14))
    assert [p.fill_rate for p in result.products] == pytest.approx([6 / 7, 1])
    assert (result.fill_rate, result.sites[0].mean_use) == pytest.approx((80 / 90, 100))
    assert {s.product: s.quantity for s in result.shipments} == pytest.approx(
        {"Dry": 60, "<Frozen>": 20}
    )
    assert {(p.supplier, p.product): p.quantity for p in result.purchases} == pytest.approx(
        {("Mill", "Dry"): 30, ("Mill", "<Frozen>"): 20, ("Farm", "Dry"): 30}
    )


def test_the_loss_of_a_supplier_is_priced(network):
    result = vf.solve(network)
    lost = vf.explain(network, result).supplier_outages
    assert {o.site: o.cost for o in lost} == pytest.approx({"Mill": 720 + 510, "Farm": 420})
    struck = network.replace(outages=[vf.Outage(0.25, suppliers=["Farm"])])
    assert vf.evaluate(struck, ["A"]).expected_loss == pytest.approx(-1550 + 0.25 * 30 * 14)


def test_stress_scales_and_removes_a_supplier(config, capsys):
    cases = """
[[case]]
name = "Half"
scale = { supplier_capacity = { Mill = 0.5 } }
[[case]]
name = "Gone"
scale = { supplier_capacity = { Farm = 0 } }
[[case]]
name = "Ice"
scale = { demand = { "<Frozen>" = 2 } }
"""
    ran = in_process(capsys, "stress", save(config, CONFIG + cases), "--quiet")
    lines = ran.out.splitlines()
    assert mentions(lines, "Half", f"{1550 - 25 * 17:,}")
    assert mentions(lines, "Gone", "1,130")
    assert mentions(lines, "Ice", f"{1550 + 20 * (36 - 17):,}")


def test_every_output_shows_them(config, capsys):
    out = config.with_name("out")
    checked = in_process(capsys, "check", config)
    assert mentions(checked.out.splitlines(), "Mill", "50")
    assert "<Frozen>" in checked.out
    ran = in_process(capsys, "run", config, "--out", out)
    assert mentions(ran.out.splitlines(), "Farm / Dry", "30", "14")
    assert mentions(ran.out.splitlines(), "A ", "Mill (62.5%), Farm (37.5%)")
    page = (out / "report.html").read_text()
    assert ("&lt;Frozen&gt;" in page, "<Frozen>" in page) == (True, False)
    assert "A,X,20.0,<Frozen>" in (out / "shipments.csv").read_text()
    assert vf.load_result(out / "result.json").suppliers[0].shadow_price == pytest.approx(17)


def test_a_sweep_takes_an_amended_supplier(config, capsys):
    ran = in_process(capsys, "sweep", config, "--quiet", "--set", "supplier.Mill.capacity=60")
    assert mentions(ran.out.splitlines(), "1,720")


def test_too_little_supply_names_the_product_the_suppliers_and_the_numbers(network):
    lines = problems(vf.solve, network.replace(must_serve=True))
    assert mentions(lines, "Dry", "Mill can make 50", "Farm can make 30", "10 go unmet")


def test_what_a_general_lp_cannot_bracket_is_refused_by_name(network):
    wanted = [{"Dry": {"demand": [60, 70, 80], "shortage_cost": 3}, "<Frozen>": {"demand": 20}}]
    lines = problems(lambda: vf.solve(network.replace(client_products=wanted)))
    assert mentions(lines, "X / Dry", "capacity")


def test_every_study_and_sampler_runs_on_a_risky_chain():
    chain, _ = supply_chain(2, True, (3, 4, 2))
    plan = vf.solve(chain, BRIEF).plan
    value = vf.evaluate(chain, plan, BRIEF).value
    for other in ({"evaluation.lp": "highs"}, {"evaluation.sampler": "grid"}):
        again = vf.evaluate(chain, plan, BRIEF.replace(other | {"evaluation.samples": 8}))
        assert again.value == pytest.approx(value, rel=0.1 if "grid" in other.values() else 1e-7)
    assert vf.frontier(chain, BRIEF, 2).points[0].value == pytest.approx(value, rel=0.05)
    assert vf.compare(chain, BRIEF, seeds=1).runs


def test_the_starter_has_three_products_and_no_warning(tmp_path, capsys):
    for more in ([], ["--excel"]):
        folder = tmp_path / str(len(more))
        assert in_process(capsys, "init", folder, "--chain", *more).status == 0
        config = vf.load(folder / "config.toml")
        assert (len(config.instance.products), config.warnings) == (3, ())
        assert config.instance.supplier_capacity.tolist() == [4500, 3800]

"""What earlier releases stored arrives in today's form."""

from varfl_fast.model import upgrades


def test_stages_get_their_names_and_a_second_upgrade_changes_nothing():
    standing = {"value": 5.0, "history": [["swarm", 1, 5.0, 2.0]]}
    stored = {"ended": [[0, standing], [-1, standing]], "active": [-2, {"standing": standing}]}
    state = upgrades.checkpoint("run", stored)
    assert [name for name, _ in (*state["ended"], state["active"])] == [
        "explore 0",
        "certify",
        "refine",
    ]
    assert state["ended"][0][1]["history"] == [("swarm", 1, 5.0, 2.0, 5.0)]
    assert upgrades.checkpoint("run", state) == state


def test_a_result_gets_the_fill_rate_and_main_sites_that_follow_from_it():
    clients = [{"name": name, "mean_demand": 10, "mean_unmet": 1} for name in "AB"]
    shipments = [{"site": site, "client": "A", "quantity": q} for site, q in (("S", 6), ("T", 3))]
    result = upgrades.result({"clients": clients, "shipments": shipments})
    assert result["fill_rate"] == 0.9
    assert [client["main_site"] for client in result["clients"]] == ["S", None]

"""Products and suppliers' limits, in each shape of table, against the network typed in Python."""

import numpy as np
import pandas as pd
import pytest

import varfl_fast as vf
from tests.files.projects import load_text, mentions, problems, save

SITES = "name,capacity,fixed_cost\nA,500,10\nB,400,20\n"
LANES = "site,X,Y\nA,1,2\nB,3,1\n"
LONG = "client,product,demand,price\nX,Dry,70,25\nX,Frozen,10,38\nY,Dry,50,26\n"
WANTED = [
    {"Dry": {"demand": 70, "price": 25}, "Frozen": {"demand": 10, "price": 38}},
    {"Dry": {"demand": 50, "price": 26}},
]
DECLARED = '[[product]]\nname = "Dry"\n[[product]]\nname = "Frozen"\n'


def typed(**more):
    keys = {
        "site_names": ["A", "B"],
        "capacity": [500, 400],
        "fixed_cost": [10, 20],
        "client_names": ["X", "Y"],
        "client_products": WANTED,
        "transport_cost": [[1, 2], [3, 1]],
    }
    return vf.Instance(**keys | more)


def project(folder, more="", options=None, **tables):
    """A table named like `sites_2` is joined to that section."""
    config = ""
    for name, text in sorted(({"sites": SITES, "clients": LONG, "lanes": LANES} | tables).items()):
        save(folder / f"{name}.csv", text)
        section, _, is_joined = name.partition("_")
        config += f"[[{section}.join]]\n" if is_joined else f"[{section}]\n"
        config += f'file = "{name}.csv"\n{(options or {}).get(name, "")}\n'
    return load_text(folder, config + more)


def meaning(instance):
    """All that products decide, whichever way it was stated."""
    wants, making = instance.wants, instance.making
    costs = [[making.costs.quantities[k] for k in row] for row in making.costs.column]
    arrays = (*instance.handling, making.is_allowed, making.capacity, instance.supplier_capacity)
    figures = wants.names, wants.demand, wants.price, wants.must_serve.tolist()
    return instance.products, figures, costs, [array.tolist() for array in arrays]


CLIENT_SHAPES = {
    "a list": {"clients": LONG},
    "in any order and spelling": {
        "clients": "Customer;SKU;Demand;Price\nX;Dry;70;25\nY; dry ;50;26\nx;Frozen;10;38\n"
    },
    "a joined list": {"clients": "name\nX\nY\n", "clients_2": LONG},
    "a column for each": {
        "clients": "name,Dry,Frozen,Dry price,Price Frozen\nX,70,10,25,38\nY,50,,26,\n",
        "more": DECLARED,
    },
    "columns that are stated": {
        "clients": "name,D,F,pd,pf\nX,70,10,25,38\nY,50,,26,\n",
        "options": {
            "clients": 'products = { Dry = { demand = "D", price = "pd" }, '
            'Frozen = { demand = "F", price = "pf" } }'
        },
    },
    "IDs": {
        "products": "id,name\n11,Dry\n12,Frozen\n",
        "clients": "client,product id,demand,price\nX,11,70,25\nX,12,10,38\nY,11,50,26\n",
    },
    "a product's own price": {
        "products": "name,price\nDry,25\nFrozen,38\n",
        "clients": "client,product,demand,price\nX,Dry,70,\nX,Frozen,10,\nY,Dry,50,26\n",
    },
    "orders": {
        "clients": LONG.replace("X,Dry,70,25", "X,Dry,30,25\nX,Dry,40,25"),
        "options": {"clients": 'sum = true\ncolumns = { product = "product" }'},
    },
}


@pytest.mark.parametrize("shape", CLIENT_SHAPES)
def test_every_shape_of_demands_gives_one_network(tmp_path, shape):
    config = project(tmp_path, **CLIENT_SHAPES[shape])
    assert (meaning(config.instance), config.warnings) == (meaning(typed()), ())


def test_sum_merges_products_only_when_told_to(tmp_path):
    orders = "client,product,demand\nX,Dry,30\nX,Dry,40\nX,Frozen,10\nY,Dry,50\n"
    apart = project(tmp_path, clients=orders, options={"clients": "sum = true"})
    assert apart.instance.wants.demand == tuple(map(vf.Quantity.of, (70, 10, 50)))
    assert mentions(apart.warnings, "keeps 2 products apart", 'ignore_columns = ["product"]')
    told = {"clients": 'sum = true\nignore_columns = ["product"]'}
    merged = project(tmp_path, clients=orders, options=told).instance
    assert (merged.products, merged.demand) == ((), tuple(map(vf.Quantity.of, (80, 50))))


def test_a_price_may_stand_with_the_client_and_the_spread_holds_for_each_product(tmp_path):
    demands = "client,product,demand\nX,Dry,70\nX,Frozen,10\nY,Dry,50\n"
    more = "[clients.demand]\nspread_percent = [-20, 10]\n"
    config = project(tmp_path, more, clients="name,price\nX,25\nY,26\n", clients_2=demands)
    wants = config.instance.wants
    assert wants.price == tuple(map(vf.Quantity.of, (25, 25, 26)))
    assert [demand.support for demand in wants.demand] == [
        pytest.approx(ends) for ends in ((56, 77), (8, 11), (40, 55))
    ]


def test_lists_of_sites_and_suppliers(tmp_path):
    config = project(
        tmp_path,
        products="product,space,freight\nDry,1,1\nFrozen,2,1.5\n",
        sites_2="site,product,cost,capacity\nA,Dry,,\nA,Frozen,2,20\nB,Dry,0.5,\n",
        inbound="supplier,A,B\nMill,0,0\nFarm,0,0\n",
        suppliers="name,unit_cost,capacity,outage_chance\nMill,2.5,500,0.1\nFarm,3,,\n",
        suppliers_2="supplier,product,cost,capacity\nMill,Dry,,\nMill,Frozen,2,17\nFarm,Dry,,\n",
    )
    expected = typed(
        products=[vf.Product("Dry"), vf.Product("Frozen", 2, 1.5)],
        site_products=[
            {"Dry": {}, "Frozen": {"unit_cost": 2, "capacity": 20}},
            {"Dry": {"unit_cost": 0.5}},
        ],
        supplier_names=["Mill", "Farm"],
        supplier_cost=[2.5, 3],
        inbound_cost=np.zeros((2, 2)),
        supplier_capacity=[500, np.inf],
        supplier_products=[{"Dry": {}, "Frozen": {"unit_cost": 2, "capacity": 17}}, ["Dry"]],
    )
    assert (meaning(config.instance), config.warnings) == (meaning(expected), ())
    (outage,) = config.instance.outages
    assert (outage.chance, outage.suppliers, outage.struck_sites("AB")) == (0.1, ("Mill",), ())


def test_a_cell_may_list_what_a_site_handles(tmp_path):
    sites = 'name,capacity,fixed_cost,products\nA,500,10,"Dry, Frozen"\nB,400,20,dry\n'
    allowed = project(tmp_path, sites=sites).instance.handling.is_allowed
    assert allowed.tolist() == [[True, True], [True, False]]


def test_a_rule_for_prices_covers_those_of_products(tmp_path):
    more = '[clients.price]\nspread_percent = 10\n[[product]]\nname = "Dry"\nprice = 20\n'
    prices = project(tmp_path, more, clients="name,demand\nX,70\nY,50\n").instance.wants.price
    assert [price.support for price in prices] == [pytest.approx((18, 22))] * 2


def test_a_product_that_nobody_handles_is_named(tmp_path):
    warnings = project(tmp_path, sites_2="site,product\nA,Dry\nB,Dry\n").warnings
    assert mentions(warnings, "no site handles 'Frozen'")


def test_lanes_by_product_fall_back_on_those_for_all(tmp_path):
    lanes = "site,client,product,cost\nA,X,,1\nA,Y,,2\nB,Y,,1\nA,X,Frozen,5\nB,X,Frozen,4\n"
    instance = project(tmp_path, lanes=lanes).instance
    # Dry has no lane from B to X, so with B alone X gets only Frozen.
    result = vf.evaluate(instance, ["B"])
    assert result.value == pytest.approx(20 - 10 * (38 - 4) - 50 * (26 - 1))
    assert vf.evaluate(instance, ["A"]).value == pytest.approx(10 - 70 * 24 - 10 * 33 - 50 * 24)


def test_a_history_by_product_moves_the_products_together(tmp_path):
    weeks = {1: (60, 5, 50), 2: (80, 15, 40)}
    pairs = ("X,Dry", "X,Frozen", "Y,Dry")
    rows = [f"{w},{p},{d}" for w, own in weeks.items() for p, d in zip(pairs, own, strict=True)]
    history = "\n".join(["week,client,product,demand", *rows])
    prices = "client,product,price\nX,Dry,25\nX,Frozen,38\nY,Dry,26\n"
    instance = project(tmp_path, clients=prices, history=history).instance
    result = vf.evaluate(instance, ["A"])
    profits = [24 * dry + 37 * frozen + 24 * other - 10 for dry, frozen, other in weeks.values()]
    assert (result.var, result.expected_loss) == pytest.approx((-min(profits), -np.mean(profits)))


@pytest.mark.parametrize(
    ("tables", "parts"),
    [
        ({"clients": LONG + "X,Dry,5,25\n"}, ("clients.csv", "row 5", "'X'")),
        ({"clients": LONG + "Y,,5,25\n"}, ("clients.csv", "row 5", "product")),
        ({"clients": LONG + "Y,Frozen,,25\n"}, ("clients.csv", "row 5", "empty")),
        ({"clients": LONG + "Y,Frozen,-5,25\n"}, ("clients.csv", "row 5", "demand")),
        ({"clients": LONG + "Y,Frozn,5,25\n", "more": DECLARED}, ("row 5", "Frozn", "Frozen")),
        ({"sites_2": "site,product\nA,Frozn\n"}, ("sites_2.csv", "row 2", "Frozen")),
        ({"sites_2": "site,product,capacity\nA,Dry,-1\n"}, ("sites_2.csv", "row 2", "capacity")),
        ({"products": "name,space\nDry,0\nFrozen,1\n"}, ("products.csv", "row 2", "space")),
        ({"lanes": "site,client,product,cost\nA,X,Ice,1\nA,Y,,1\n"}, ("lanes.csv", "'Ice'")),
        (
            {
                "products": "name,price\nDry,25\nFrozen,38\n",
                "clients": "name,price,Dry\nX,3,1\nY,4,1\n",
            },
            ("products.csv", "row 2", "'X' also has a price"),
        ),
        ({"products": "name,price\nDry,-1\nFrozen,38\n"}, ("products.csv", "row 2", "price")),
        ({"options": {"lanes": 'per = "client"'}}, ("per", "products")),
    ],
)
def test_a_fault_names_its_place(tmp_path, tables, parts):
    assert mentions(problems(project, tmp_path, **tables), *parts)


def test_frames_and_dicts_give_the_same_network():
    rows = [("X", "Dry", 70, 25), ("X", "Frozen", 10, 38), ("Y", "Dry", 50, 26)]
    instance = vf.from_frames(
        [
            {"name": ["A", "B"], "capacity": [500, 400], "fixed_cost": [10, 20]},
            {"site": ["A", "B"], "product": ["Frozen", "Dry"]},
        ],
        pd.DataFrame(rows, columns=["client", "product", "demand", "price"]),
        {"site": ["A", "B"], "X": [1, 3], "Y": [2, 1]},
        products={"name": ["Dry", "Frozen"], "space": [1, 2]},
    )
    products = {"Dry": {}, "Frozen": {"space": 2}}
    expected = typed(products=products, site_products=[["Frozen"], ["Dry"]])
    assert meaning(instance) == meaning(expected)

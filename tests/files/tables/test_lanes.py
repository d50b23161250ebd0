import math

import numpy as np
import pytest

from tests.files.projects import LANES, is_the_network, load_tables, mentions, problems

LIST = "from,to,cost\n007,C,6\nZürich,A,1\n007,A,4\nZürich,C,3.5\nZürich,B,2\n007,B,5\n"
ON_GLOBE = {
    "sites": "name,capacity,fixed_cost,Lat,Long\nNull Island,1,1,0,0\nLAX,1,1,33.94,-118.40",
    "clients": "name,demand,latitude,longitude\nPole,1,90,0\nEast,1,0,1\nBNA,1,36.12,-86.67",
    "lanes": None,
}
ON_PLANE = {
    "sites": "name,capacity,fixed_cost,x,y\nS,1,1,1,-1",
    "clients": "name,demand,x,y\nA,1,4,3\nB,1,-4,11",
    "lanes": None,
}
CITIES = {"sites": "name,capacity,fixed_cost\nA,1,1\nB,1,1", "clients": "name,demand\nA,1\nB,1"}


@pytest.mark.parametrize(
    "lanes",
    [
        LIST,
        LIST + "007,B,5\nTotal,,21.5\n",
        LIST.replace("Zürich", " ZÜRICH").replace("from,to,cost", "Origin,Client,Cost per unit"),
        ",C,A,B\n007,6,4,5\nZürich,3.5,1,2",
        "Costs\n\nto,007,Zürich\nB,5,2\nA,4,1\nC,6,3.5",
        "C,B,A,site,Remarks\n3.5,2,1,Zürich,by rail\n6,5,4,007,",
        "site,A,B,C,Total\nZürich,1,2,3.5,6.5\n007,4,5,6,15\nTotal,5,7,9.5,21.5",
    ],
)
def test_every_layout_is_joined_by_name(tmp_path, lanes):
    config = load_tables(tmp_path, lanes=lanes)
    assert is_the_network(config.instance)
    assert config.warnings == ()


@pytest.mark.parametrize("lanes", [LIST.replace("007,B,5\n", ""), LANES.replace(",5,", ",,")])
def test_a_missing_lane_is_forbidden_and_counted(tmp_path, lanes):
    config = load_tables(tmp_path, lanes=lanes)
    assert config.instance.transport_cost.tolist() == [[1, 2, 3.5], [4, np.inf, 6]]
    assert mentions(config.warnings, "1 of 6 lanes", "'007' to 'B'")


@pytest.mark.parametrize("lanes", [LIST.replace("cost", "distance"), LANES])
def test_a_rate_turns_distances_into_costs(tmp_path, lanes):
    overrides = {"lanes.rate": 2, "lanes.base_cost": 10, "lanes.max_distance": 3}
    config = load_tables(tmp_path, overrides, lanes=lanes)
    assert config.instance.transport_cost.tolist() == [[12, 14, np.inf], [np.inf] * 3]
    assert mentions(config.warnings, "no lane", "'007'")


@pytest.mark.parametrize("lanes", [LIST + "Bern,A,9\n", LANES + "Bern,7,8,9\n"])
def test_unknown_names_are_left_out_only_on_request(tmp_path, lanes):
    assert mentions(problems(load_tables, tmp_path, lanes=lanes), "'Bern'", "lanes.ignore_unknown")
    assert is_the_network(
        load_tables(tmp_path, {"lanes.ignore_unknown": True}, lanes=lanes).instance
    )


@pytest.mark.parametrize(
    ("lanes", "expected"),
    [
        (LIST.replace("cost", "distance"), ["lanes.rate", "holds distances"]),
        (LIST.replace("cost", "eur"), ["no column 'cost'"]),
        (LIST.replace("from,to,cost", "a,b,c"), ["neither a matrix nor a list", "lanes.columns"]),
        (LIST + "007,B,7", ["row 8", "row 7", "another value"]),
        (LIST + "007,,7", ["row 8, column 'to'", "no name"]),
        (LIST.replace("007", "7"), ["row 2, column 'from'", "'007'", "dropped zeros"]),
        (LIST.replace("3.5", "-3.5"), ["row 5, column 'cost'", "negative"]),
        (LIST.replace("3.5", "1e99"), ["row 5, column 'cost'", "too large"]),
        ("to,007,Zürich\nB,5,2\nA,4,1\nC,6,-1", ["row 4, column 'Zürich'", "negative"]),
        (LANES.replace(",5,", ",-,"), ["row 3, column 'B'", "lanes.dash"]),
        (LANES + "007,1,1,1", ["row 4", "second row for site '007'"]),
        ("site,A,B\nZürich,1,2\n007,4,5", ["no column for 1 client: 'C'"]),
    ],
)
def test_a_bad_table_names_the_cause(tmp_path, lanes, expected):
    lines = problems(load_tables, tmp_path, lanes=lanes)
    assert len(lines) == 1
    assert mentions(lines, *expected)


def test_shared_names_need_an_orientation_unless_it_cannot_matter(tmp_path):
    def cost(lanes, overrides=None):
        instance = load_tables(tmp_path, overrides, lanes=lanes, **CITIES).instance
        return instance.transport_cost.tolist()

    assert cost(",A,B\nA,0,3\nB,3,0") == [[0, 3], [3, 0]]
    assert mentions(problems(cost, ",A,B\nA,0,3\nB,5,0"), "lanes.rows", "both ways")
    assert cost(",A,B\nA,0,3\nB,5,0", {"lanes.rows": "clients"}) == [[0, 5], [3, 0]]
    assert cost("site,A,B\nA,0,3\nB,5,0") == [[0, 3], [5, 0]]


def test_numeric_ids_are_not_taken_from_the_costs(tmp_path):
    files = {
        "sites": "name,capacity,fixed_cost\n1,1,1\n2,1,1",
        "clients": "name,demand\n1,1\n2,1\n3,1",
        "lanes": ",1,2\n1,2,3\n2,1,3\n3,2,1",
    }
    assert load_tables(tmp_path, **files).instance.transport_cost.tolist() == [[2, 1, 2], [3, 3, 1]]


def test_great_circle_distances(tmp_path):
    cost = load_tables(tmp_path, {"lanes.rate": 2}, **ON_GLOBE).instance.transport_cost
    degree = 2 * math.pi * 6371.0088 / 360
    assert cost[0, :2].tolist() == pytest.approx([2 * 90 * degree, 2 * degree])
    in_miles = load_tables(tmp_path, {"lanes": {"rate": 1, "unit": "mi"}}, **ON_GLOBE).instance
    # Los Angeles to Nashville, by the spherical law of cosines.
    a, b, gap = map(math.radians, (33.94, 36.12, 118.40 - 86.67))
    angle = math.acos(math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(gap))
    assert in_miles.transport_cost[1, 2] == pytest.approx(3958.761 * angle)


def test_planar_distances(tmp_path):
    instance = load_tables(tmp_path, {"lanes.rate": 0.5}, **ON_PLANE).instance
    assert instance.transport_cost.tolist() == [[2.5, 6.5]]
    assert not instance.geographic


@pytest.mark.parametrize(
    ("overrides", "changes", "expected"),
    [
        ({}, {}, ["lanes", "rate = 0.05"]),
        ({"lanes.rate": 1, "lanes.unit": "km"}, {}, ["lanes.unit", "own unit"]),
        ({"lanes.rate": 1, "lanes.sheet": "x"}, {}, ["lanes.sheet", "lanes.file"]),
        ({"lanes.rate": 1}, {"clients": "name,demand,x,y\nA,1,4,3\nB,1,,1"}, ["row 3, column 'x'"]),
        ({"lanes.rate": 1}, {"clients": "name,demand\nA,1"}, ["the clients have no x"]),
    ],
)
def test_bad_coordinates(tmp_path, overrides, changes, expected):
    assert mentions(problems(load_tables, tmp_path, overrides, **ON_PLANE | changes), *expected)

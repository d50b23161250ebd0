import io

import numpy as np
import pandas as pd
import pytest

from tests.files.projects import CLIENTS, LANES, SITES, is_the_network, mentions, problems
from varfl_fast.files.frames import from_frames
from varfl_fast.model.quantity import Quantity


@pytest.fixture
def frames():
    return [pd.read_csv(io.StringIO(text)) for text in (SITES, CLIENTS, LANES)]


def test_data_frames_give_the_network_and_stay_unchanged(frames):
    copies = [frame.copy() for frame in frames]
    assert is_the_network(from_frames(*frames))
    assert all(frame.equals(copy) for frame, copy in zip(frames, copies, strict=True))


def test_names_may_be_in_the_index(frames):
    sites, clients, lanes = frames
    sites, clients = sites.set_index("name"), clients.set_index("name").rename_axis(None)
    matrix = lanes.set_index("site").rename_axis(columns="client")
    for layout in (matrix, matrix.T, matrix.stack().to_frame("cost")):
        assert is_the_network(from_frames(sites, clients, layout))


def test_dicts_of_columns_take_the_options_of_a_config():
    notes = []
    instance = from_frames(
        {"id": np.array([12345678901234567]), "x": [0], "y": (0,)},
        {"name": [7], "orders": [np.float32(10)], "x": [3], "y": [4]},
        history={"7": [8, 14]},
        options={
            "sites": {"defaults": {"capacity": 5, "fixed_cost": 1}},
            "clients": {"columns": {"demand": "orders"}},
            "lanes": {"rate": 2},
            "limits": {"max_sites": 1},
        },
        notes=notes,
    )
    assert (instance.site_names, instance.client_names) == (("12345678901234567",), ("7",))
    assert (instance.transport_cost.tolist(), instance.max_sites) == ([[10]], 1)
    assert instance.demand == (Quantity(10, {"history": [-2, 4]}),)
    assert mentions(notes, "demand from 'orders'")


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (None, "is empty"),
        (np.nan, "is empty"),
        (pd.NA, "is empty"),
        (np.True_, "not a number"),
        (pd.Timestamp("2031-01-02"), "date"),
        ([1, 2], "holds a list"),
    ],
)
def test_a_bad_value_is_placed(frames, value, expected):
    sites = frames[0].assign(capacity=pd.Series([1, value], dtype=object))
    lines = problems(from_frames, sites, *frames[1:])
    assert mentions(lines, "sites frame, row 2, column 'capacity'", expected)


def test_bad_arguments(frames):
    sites, clients, lanes = frames
    assert mentions(problems(from_frames, sites, clients, np.ones((2, 3))), "no column names")
    assert mentions(problems(from_frames, sites, {"name": ["A"], "demand": []}), "equal length")
    lines = problems(from_frames, sites, clients, lanes, options={"limit": {}})
    assert mentions(lines, "did you mean 'limits'")

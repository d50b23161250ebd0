"""Damaged input either loads as a sound instance or raises an InputError that says why."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import INLINE, LANES, load_tables, load_text, save, typed_rows
from tests.sheets.books import edited, ods, xls, xlsx
from varfl_fast.files.network.reader import NETWORK_KEYS
from varfl_fast.files.network.roster import FIELDS
from varfl_fast.files.tables.history.reader import HISTORY_KEYS
from varfl_fast.files.tables.lanes.reader import LANE_KEYS
from varfl_fast.files.tables.members.reader import member_keys
from varfl_fast.model.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
examples = settings(max_examples=60)

TABLES = {
    "sites": (
        "name,capacity,fixed_cost,unit_cost,unit_cost_shift,status,lat,lon\n"
        'Zürich,1200,15000.5,2,"uniform = [1, 2]",open,47,8\n007,800,9000,3,,,51,0\n'
    ),
    "clients": (
        "name;price;demand_low;demand;demand_high;demand_sd;lat;lon\n"
        "A;20;1;2,5;3;1;40;1\nB;21;4;5;6;0;41;2\nC;22;7;8;9;2;42;3\n"
    ),
    "lanes": LANES,
    "history": "week,A,B,007\n1,1,2,3\n2,4,5,6\nTotal,5,7,9\n",
}
LIST = "from,to,cost\nZürich,A,1\nZürich,B,2\n007,B,5\n007,C,6\n"
ORLIB = "2 2\n10 7.\ncapacity 9.\n4 8. 12.\n0 5 5\n"
SPLINTERS = [
    *(bytes([byte]) for byte in b"\x00\xff\n\r\t \"',;.-=[]{}09%#"),
    *(b"inf", b"nan", b"true", b"1e999", b"1e-320", b"9" * 30, b"Total", b"\xef\xbb\xbf", b""),
]
KEYS = [
    *("format", "confidence", "search", *NETWORK_KEYS),
    *(f"sites.{key}" for key in member_keys("site")),
    *(f"clients.{key}" for key in member_keys("client")),
    *(f"lanes.{key}" for key in LANE_KEYS),
    *(f"history.{key}" for key in HISTORY_KEYS),
    *(
        f"{head}.{field}"
        for head in ("site.007", "sites.defaults", "sites.scale")
        for field in FIELDS["site"]
    ),
    *(f"{head}.{field}" for head in ("client.A", "clients.columns") for field in FIELDS["client"]),
    *(f"clients.demand.{key}" for key in ("spread_percent", "noise_percent", "noise", "shift")),
    *(f"limits.{key}" for key in ("min_sites", "max_sites", "budget", "open", "closed")),
    *("correlation.demand", "history.scale.demand", "client.A.demand.shift", "transport.cost"),
]
WORDS = [
    "",
    ",",
    "007",
    "A",
    "name",
    "open",
    "fuzzy",
    "shift",
    "normal",
    "discrete",
    "utf-16",
    "hex",
]
toml_values = st.recursive(
    st.booleans()
    | st.integers(-2, 5)
    | st.just(10**400)
    | st.floats()
    | st.dates()
    | st.sampled_from(WORDS),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(WORDS), inner, max_size=2)
    ),
    max_leaves=5,
)


@st.composite
def damaged(draw, content):
    """`content` with a few stretches replaced, and perhaps cut short."""
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        splinter = draw(st.sampled_from(SPLINTERS) | st.binary(max_size=3))
        length = draw(st.sampled_from([0, 1, len(splinter), len(splinter), 7]))
        data[start : start + length] = splinter
    return bytes(data[: draw(st.integers(0, 5 * len(data)))] if draw(st.booleans()) else data)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def loads_or_explains(load, *arguments, **keywords):
    try:
        cost = load(*arguments, **keywords).instance.transport_cost
    except InputError as error:
        return bool(error.problems) and all(problem.message for problem in error.problems)
    return bool(np.all(cost >= 0))


@examples
@given(content=damaged(INLINE))
def test_config(folder, content):
    assert loads_or_explains(load_text, folder, content)


@settings(max_examples=150)
@given(
    overrides=st.dictionaries(st.sampled_from(KEYS), toml_values, min_size=1, max_size=2),
    lanes=st.sampled_from([LANES, LIST, None]),
)
def test_any_value_at_any_key(folder, overrides, lanes):
    assert loads_or_explains(
        load_tables, folder, {"lanes.rate": 1} | overrides, **TABLES | {"lanes": lanes}
    )


@examples
@given(content=damaged(ORLIB))
def test_orlib(folder, content):
    save(folder / "cap.txt", content)
    assert loads_or_explains(load_text, folder, '[orlib]\nfile = "cap.txt"\ncapacity = 5')


@pytest.mark.parametrize(
    ("name", "content"), [*TABLES.items(), ("lanes", LIST)], ids=[*TABLES, "list"]
)
@examples
@given(data=st.data())
def test_text_table(folder, name, content, data):
    assert loads_or_explains(load_tables, folder, **TABLES | {name: data.draw(damaged(content))})


@examples
@given(content=damaged(xls({"Lanes": typed_rows(LANES)})))
def test_binary_workbook(folder, content):
    assert loads_or_explains(load_tables, folder, lanes=content)


# Written once: odfpy declares more namespaces in each file after its first.
XLSX, ODS = (write({"Lanes": typed_rows(LANES)}) for write in (xlsx, ods))
BOOKS_BY_PART = {"xl/worksheets/sheet1.xml": XLSX, "xl/workbook.xml": XLSX, "content.xml": ODS}


@pytest.mark.parametrize("part", BOOKS_BY_PART)
@settings(max_examples=50)
@given(data=st.data())
def test_part_of_a_zipped_workbook(folder, part, data):
    book = BOOKS_BY_PART[part]
    content = zipfile.ZipFile(io.BytesIO(book)).read(part)
    book = edited(book, part, content, data.draw(damaged(content)))
    assert loads_or_explains(load_tables, folder, lanes=book)

"""The three layouts of a history, its probabilities, and sums of orders."""

import datetime
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.projects import CLIENTS, LANES, SITES, load_tables, mentions, problems
from tests.files.tables.test_lane_costs import WITH_IDS
from tests.manual.pages import blocks
from tests.sheets.books import xlsx
from varfl_fast.files.frames import from_frames

OBSERVED = [[90, 130], [250.5, 200], [1200, 1500]]
COLUMNS = "year,A,B,C\n2030,90,250.5,1200\n2031,130,200,1500\n"
ROWS = "client,2030,2031\nA,90,130\nB,250.5,200\nC,1200,1500\n"
LIST = "year,client,demand\n2030,A,90\n2031,B,200\n2030,C,1200\n"
LIST += "2031,A,130\n2030,B,250.5\n2031,C,1500\n"
WEIGHTED = {
    "columns": "year,{0},A,B,C\n2030,{1},90,250.5,1200\n2031,{2},130,200,1500\n",
    "rows": ROWS + "{0},{1},{2}\n",
    "list": "".join(
        f"{{{max(0, ['year', '2030', '2031'].index(line[:4]))}}},{line}\n" for line in LIST.split()
    ),
}
ORDERS = "Order date,Customer,Qty\n{},A,40\n{},A,55\n{},A,-5\n{},B,7\n{},A,130\n"


def observed(instance):
    """Each client's values, for a demand that has no spread."""
    return [[d.corners[1] + v for v in d.shift.parameters] for d in instance.demand if d.shift]


def read(folder, history, **options):
    return load_tables(folder, {f"history.{k}": v for k, v in options.items()}, history=history)


def frames(history, **options):
    tables = (pd.read_csv(io.StringIO(text)) for text in (SITES, CLIENTS, LANES))
    return from_frames(*tables, history=history, options={"history": options})


@pytest.mark.parametrize(
    "history",
    [
        COLUMNS,
        ROWS,
        ROWS.replace("client", ""),
        "Sales by store\n\n" + ROWS.replace("client,2030,2031", "Store,slump,boom"),
        ROWS.replace("2030,2031", "Demand Jan,Demand Feb"),
        ROWS.replace("client,2030,2031", "client,Demand,\n,2030,2031"),
        ROWS.replace("client,2030,2031", "client,2031,\n,Q1,Q2"),
        "Region,Name,2030,2031,Total\nN,A,90,130,220\nN,B,250.5,200,450.5\nS,C,1200,1500,2700\n,Total,1,1,2",
        LIST,
        LIST.replace("year,client,demand", "Scenario,Customer name,Quantity"),
        LIST.replace("year,client,demand", "Jahr,Kunde,demand"),
        LIST.replace("year", "Year,Month")
        .replace("2030", "2031,1")
        .replace("\n2031,A,", "\n2031,2,A,")
        .replace("\n2031,B,", "\n2031,2,B,")
        .replace("\n2031,C,", "\n2031,2,C,"),
        LIST + "Total,A,220\n2030,Total,1540.5\nGrand Total,,3370.5\n",
    ],
)
def test_every_layout_gives_the_same_observations(tmp_path, history):
    european = history.replace(",", ";").replace(".5", ",5").replace("1500", "1.500")
    for content in (history, european.encode("utf-16")):
        config = read(tmp_path, content)
        assert observed(config.instance) == OBSERVED
        assert config.warnings == ()


@pytest.mark.parametrize(
    "history",
    [
        "year,3,1,2\n2030,90,250.5,1200\n2031,130,200,1500",
        "Customer ID,2030,2031\n3,90,130\n1,250.5,200\n2,1200,1500",
        "client,1,2\n3,90,130\n1,250.5,200\n2,1200,1500",
        LIST.replace("A", "3").replace("B", "1").replace("C", "2"),
    ],
)
def test_a_history_may_refer_to_ids(tmp_path, history):
    config = load_tables(tmp_path, {"history.quantity": "demand"}, history=history, **WITH_IDS)
    assert observed(config.instance) == OBSERVED


def test_sites_have_histories_in_every_layout(tmp_path):
    for history in (
        "site,2030,2031\n007,3,5",
        "year,site,unit cost\n2030,007,3\n2031,007,5",
        "year,name,demand,unit_cost\n2030,007,,3\n2031,007,,5\n2030,A,1,\n2031,A,2,",
    ):
        assert read(tmp_path, history).instance.unit_cost[1].support == (3, 5)


def test_frames_in_every_layout():
    long = pd.read_csv(io.StringIO(LIST), parse_dates=["year"], date_format="%Y")
    wide = long.pivot_table("demand", "year", "client")
    for frame in (
        long,
        wide,
        wide.T,
        wide.to_period("Y").T,
        long.pivot_table(["demand"], "year", "client"),
    ):
        assert observed(frames(frame)) == OBSERVED


@pytest.mark.parametrize("layout", WEIGHTED)
@pytest.mark.parametrize(
    "weights",
    [
        ("probability", 0.25, 0.75),
        ("Prob.", "25%", "75 %"),
        ("Probability (%)", 25, 75),
        ("likelihood", "25.0%", 0.75),
        ("Weight", 2, 6),
    ],
)
def test_probabilities_are_honoured(tmp_path, layout, weights):
    history = WEIGHTED[layout].format(*weights)
    config = read(tmp_path, history)
    assert config.warnings == ()
    for instance in (config.instance, frames(pd.read_csv(io.StringIO(history)))):
        assert observed(instance) == OBSERVED
        assert instance.demand[0].shift.probabilities == (0.25, 0.75)


@pytest.mark.parametrize("layout", WEIGHTED)
def test_weights_set_the_mean_and_drop_what_cannot_happen(tmp_path, layout):
    files = {
        "clients": "name,price\nA,1\nB,1\nC,1",
        "history": WEIGHTED[layout].format("p", 0.25, 0.75),
    }
    assert load_tables(tmp_path, **files).instance.demand[0].corners == (120,) * 4
    assert observed(read(tmp_path, WEIGHTED[layout].format("p", 0, 1)).instance)[0] == [130]
    own = read(tmp_path, WEIGHTED[layout].format("Days", 1, 3), columns={"weight": "Days"})
    assert own.instance.demand[0].shift.probabilities == (0.25, 0.75)


@pytest.mark.parametrize("layout", WEIGHTED)
@pytest.mark.parametrize(
    ("weights", "expected"),
    [((0.5, 0.3), "sum to 0.8"), ((-1, 2), "negative"), (("", 1), "is empty"), ((0, 0), "is 0")],
)
def test_bad_probabilities_give_one_message(tmp_path, layout, weights, expected):
    [line] = problems(read, tmp_path, WEIGHTED[layout].format("probability", *weights))
    assert expected in line


@pytest.mark.parametrize(
    "history",
    [
        COLUMNS.replace("\n", ",7\n").replace("C,7", "C,Levy"),
        ROWS.replace("\n", ",7\n").replace("2031,7", "2031,Levy"),
        LIST.replace("\n", ",7\n").replace("demand,7", "demand,Levy"),
    ],
)
def test_unused_numbers_are_named_until_dismissed(tmp_path, history):
    config = read(tmp_path, history)
    assert observed(config.instance) == OBSERVED
    assert mentions(config.warnings, "'Levy'", "history.ignore_columns")
    assert read(tmp_path, history, ignore_columns=["Levy"]).warnings == ()


def test_doubtful_periods_are_named_until_listed(tmp_path):
    history = "client,Rain,Sun,Area\nA,90,130,1\nB,250.5,200,1\nC,1200,1500,1"
    assert mentions(read(tmp_path, history).warnings, "'Area'", "history.periods")
    assert observed(read(tmp_path, history, periods=["Rain", "Sun"]).instance) == OBSERVED


@pytest.mark.parametrize("history", [LIST + "2031,A,5\n2031,A,1\n", ROWS + "A,0,5\nA,0,1\n"])
def test_duplicates_are_summed_only_on_request(tmp_path, history):
    [line] = problems(read, tmp_path, history)
    assert mentions([line], "duplicate", "history.sum = true", "1 more")
    assert observed(read(tmp_path, history, sum=True).instance)[0] == [90, 136]


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%Y-%m-%dT09:30:00", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%Y", "%Y%m%d", None],
)
def test_orders_are_summed_by_month(tmp_path, spelling):
    dates = [datetime.date(2031, *d) for d in ((1, 2), (1, 31), (1, 31), (1, 5), (3, 1))]
    history = ORDERS.format(*(date.strftime(spelling or "%F") for date in dates))
    if spelling is None:
        header, *rows = (line.split(",") for line in history.splitlines())
        history = xlsx(
            {"S": [header, *([d, *row[1:]] for d, row in zip(dates, rows, strict=True))]}
        )
    config = read(tmp_path, history, sum=True, every="month")
    assert observed(config.instance) == [[90, 0, 130], [7, 0, 0]]
    assert mentions(config.warnings, "no row in 1 of the 3 months")
    assert mentions(read(tmp_path, history, sum=True).warnings, "4 dates", "history.every")


def test_weeks_start_on_monday_and_doubtful_dates_need_their_order(tmp_path):
    history = ORDERS.format("1/6/2031", "1/12/2031", "1/12/2031", "1/5/2031", "1/5/2031")
    assert mentions(problems(read, tmp_path, history, sum=True, every="week"), "history.date_order")
    config = read(tmp_path, history, sum=True, every="week", date_order="mdy")
    assert observed(config.instance) == [[130, 90], [7, 0]]


def test_the_weight_of_an_order_is_no_probability(tmp_path):
    config = read(tmp_path, "year,client,qty,Weight (kg)\n1,A,5,10\n2,A,6,90", sum=True)
    assert config.instance.demand[0].shift.probabilities == ()
    assert mentions(config.warnings, "did not use", "'Weight (kg)'")


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.sampled_from("PQR"), st.sampled_from("ABC"), st.integers(0, 99)), min_size=1
    )
)
def test_sums_agree_with_a_plain_loop(orders):
    columns = dict(zip(("period", "client", "qty"), zip(*orders, strict=True), strict=True))
    expected = [
        [
            sum(q for p, c, q in orders if (p, c) == (period, client))
            for period in dict.fromkeys(columns["period"])
        ]
        for client in sorted(set(columns["client"]))
    ]
    assert observed(frames(columns, sum=True)) == expected


def test_a_gap_is_zero_only_on_request(tmp_path):
    for history in (LIST.replace("2031,B,200\n", ""), ROWS.replace(",200", ",")):
        [line] = problems(read, tmp_path, history)
        assert mentions([line], 'history.missing = "zero"')
        assert observed(read(tmp_path, history, missing="zero").instance)[1] == [250.5, 0]


@pytest.mark.parametrize(
    ("history", "options", "expected"),
    [
        (LIST + "".join(f"2030,X{k},1\n" for k in range(500)), {}, "500 names are unknown"),
        (LIST.replace("demand", "revenue"), {}, "history.columns.demand"),
        (LIST.replace("2031,A", ",A"), {"missing": "zero"}, "has no period"),
        (LIST.replace("2031", "Average"), {}, "history.detect_totals"),
        (LIST + "2030,A,-99", {"sum": True}, "sums to -9"),
        (LIST, {"every": "year"}, "sum = true"),
        (LIST, {"every": "month", "sum": True}, "'2030' is not a date"),
        (LIST, {"columns": {"period": "yr"}}, "no column 'yr'"),
        ("client,demand\nA,1\nA,2", {"sum": True}, "no column 'period'"),
        ("year,client,demand,p\n1,A,1,1\n1,B,1,0.5", {}, "another probability"),
        (ROWS.replace("2030,2031", "Orders 2030,Returns 2030"), {}, "history.periods"),
        (ROWS, {"periods": [2032]}, "no column '2032'"),
        (COLUMNS, {"sum": True}, "does not apply"),
        (CLIENTS, {}, "no periods"),
        (SITES, {}, "no periods"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_one_cause_gives_one_message(tmp_path, history, options, expected):
    [line] = problems(read, tmp_path, history, **options)
    assert expected in line


def test_the_three_tables_of_the_manual_mean_the_same(tmp_path):
    files = {
        "clients": "name,price\nHarbour,1\nHills,1",
        "lanes": "site,Harbour,Hills\nZürich,1,1\n007,1,1",
    }
    tables = blocks("docs/reference/histories.md", "csv")
    assert len(tables) == 3
    for history in tables:
        instance = load_tables(tmp_path, history=history, **files).instance
        assert observed(instance) == [[19, 25], [44, 37]]
        assert instance.demand[1].shift.probabilities == (0.25, 0.75)


def test_a_heading_in_another_code_page_is_named(tmp_path):
    history = "year,A,Москва\n1,2,3".encode("cp1251")
    assert mentions(read(tmp_path, history).warnings, "history.encoding")

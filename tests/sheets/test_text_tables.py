"""CSV files as people save them."""

import pytest

from tests.files.projects import SITES, is_the_network, load_tables, mentions, problems, save
from varfl_fast.files.tables.records import read_records
from varfl_fast.model.checks import limits

HEADER = "name,capacity,fixed_cost\n"
SEMICOLONS = SITES.replace(",", ";")
VARIANTS = {
    "clean": SITES,
    "byte-order mark": SITES.encode("utf-8-sig"),
    "Unicode Text": SITES.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": SITES.encode("utf-16-le"),
    "decomposed accents": SITES.replace("ü", "u\u0308"),
    "old Mac line ends": SITES.replace("\n", "\r"),
    "bars": SITES.replace(",", "|"),
    "declared separator": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace("1200", "1.200").replace("15000.5", "15.000,50 €"),
    "thousands commas": SITES.replace("1200", '"1,200"').replace("15000.5", '"$15,000.50"'),
    "spaces": SITES.replace(",", " , ").replace("007 ", '"007" '),
    "headings as words": SITES.replace(HEADER, " Site ,CAPACITY (t),Fixed-Cost\n"),
    "title": "Sites; 2031, draft\nName:,plan B\n\n" + SITES,
    "starts at B2": ",,,\n" + "".join(f",{line}\n" for line in SITES.splitlines()),
    "empty rows": SITES.replace("\n", "\n,,\n  \n"),
    "trailing separators": SITES.replace("\n", ",\n"),
    "totals": SITES + "Total,2000,24000.5\n",
    "code fence": f"```csv\n{SITES}```\n",
    "other columns": 'fixed_cost,note,capacity,name\n15000.5,"a,\nb",1200,Zürich\n9000,,800,007',
    "row labels": SITES.replace("name", ""),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(tmp_path, variant):
    config = load_tables(tmp_path, sites=VARIANTS[variant])
    assert is_the_network(config.instance)
    assert config.warnings == ()


def test_notes_say_what_was_understood(tmp_path):
    sites = "Depots\nDepot;capacity;fixed_cost;Owner\nZürich;1200;15000,5;x\n007;800;9000;y"
    notes = load_tables(
        tmp_path, {"sites.columns.name": "depot"}, sites=sites.encode("utf-16")
    ).notes
    assert mentions(notes, "sites.csv", "utf-16", "semicolons", "2 rows", "header in row 2")
    assert mentions(notes, "name from 'Depot'")
    assert mentions(notes, "ignored", "'Owner'")
    assert mentions(notes, "decimal comma", "15000,5")


def test_a_western_code_page_is_assumed_aloud(tmp_path):
    config = load_tables(tmp_path, sites=SITES.encode("cp1252"))
    assert is_the_network(config.instance)
    assert mentions(config.warnings, "row 2", "'Zürich'", "sites.encoding")
    assert not load_tables(
        tmp_path, {"sites.encoding": "cp1252"}, sites=SITES.encode("cp1252")
    ).warnings


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京", "cp932"), ("Zürich", "mac_roman")],
)
def test_another_code_page_needs_its_setting(tmp_path, name, encoding):
    files = {
        "sites": f"{HEADER}{name},1,2".encode(encoding),
        "lanes": f"site,A,B,C\n{name},1,2,3",
    }
    assert mentions(problems(load_tables, tmp_path, **files), "row 2", "sites.encoding")
    assert load_tables(tmp_path, {"sites.encoding": encoding}, **files).instance.site_names == (
        name,
    )


@pytest.mark.parametrize(
    ("sites", "if_point", "if_comma"),
    [
        (HEADER + 'Zürich,"1,200",1\n007,8,9', 1200, 1.2),
        ("name;capacity;fixed_cost\nZürich;1,200;1\n007;8;9", 1200, 1.2),
        ("name;capacity;fixed_cost\nZürich;1.200;1\n007;8;9", 1.2, 1200),
    ],
)
def test_an_ambiguous_number_is_settled_only_by_the_setting(tmp_path, sites, if_point, if_comma):
    lines = problems(load_tables, tmp_path, sites=sites)
    assert mentions(lines, "sites.csv, row 2, column 'capacity'", "sites.decimal")
    for mark, expected in ((".", if_point), (",", if_comma)):
        instance = load_tables(tmp_path, {"sites.decimal": mark}, sites=sites).instance
        assert instance.capacity[0] == expected


def test_evidence_must_be_firm(tmp_path):
    ids = "name;capacity;fixed_cost;code\nZürich;1,200;1;12.50\n007;8;9;3.75"
    assert mentions(problems(load_tables, tmp_path, sites=ids), "sites.decimal")
    mixed = "name;capacity;fixed_cost\nZürich;1,200;1.5\n007;8;9,5"
    assert mentions(problems(load_tables, tmp_path, sites=mixed), "sites.decimal")


def test_a_point_is_decimal_between_commas(tmp_path):
    sites = HEADER + "Zürich,1.125,1\n007,8,9"
    assert load_tables(tmp_path, sites=sites).instance.capacity[0] == 1.125


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("", "sites.defaults.capacity"),
        ("15%", "percentage"),
        ("#REF!", "spreadsheet error"),
        ("=A1*2", "formula"),
        ("02/01/2031", "date"),
        ("TRUE", "not a number"),
        ("800 t", "no unit"),
        ("(800)", "negative"),
    ],
)
def test_a_bad_cell_is_named_once(tmp_path, cell, expected):
    lines = problems(load_tables, tmp_path, sites=SITES.replace("800", cell))
    assert len(lines) == 1
    assert mentions(lines, "sites.csv, row 3, column 'capacity'", expected)


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        (SITES.replace("1200", "1,200"), ["row 2", "4 cells", "quotes"]),
        (SITES.replace("\n", ",\n").replace("1200", "1,200"), ["row 2", "quotes"]),
        (SITES.replace("007", '"007'), ["row 3", "close each quote"]),
        (SITES + "007,1,1", ["row 4", "duplicate name '007'", "row 3"]),
        (SITES + "Average,1000,12000", ["row 4", "totals", "skip_rows = [4]"]),
        (SITES + ",2000,24000.5", ["row 4", "no name"]),
        (SITES.replace(HEADER, HEADER + "-,t,EUR\n"), ["row 2", "skip_rows = [2]"]),
        (SITES.replace("fixed_cost", "Capacity"), ["could each be capacity"]),
        (SITES.replace("fixed_cost", "fixd cost"), ['columns.fixed_cost = "fixd cost"']),
        (SITES.replace(HEADER, ""), ["no header", "sites.columns"]),
        (HEADER, ["no usable rows"]),
        ("", ["is empty"]),
        ("<html><table>", ["web page"]),
    ],
)
def test_a_bad_file_names_the_cause(tmp_path, sites, expected):
    assert mentions(problems(load_tables, tmp_path, sites=sites), "sites.csv", *expected)


def test_rows_can_be_chosen(tmp_path):
    sites = HEADER + "old,1,1\n" + SITES.replace(HEADER, HEADER + "-,t,EUR\n")
    config = load_tables(tmp_path, {"sites.header_row": 3, "sites.skip_rows": [4]}, sites=sites)
    assert is_the_network(config.instance)


def test_a_site_may_be_called_total(tmp_path):
    files = {"sites": HEADER + "Total,1,2", "lanes": "site,A,B,C\nTotal,1,2,3"}
    config = load_tables(tmp_path, {"sites.detect_totals": False}, **files)
    assert config.instance.site_names == ("Total",)


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        (SITES.replace("fixed_cost", "fixed_cost ($000)"), "no regard to '$000'"),
        (SITES.replace("9000", "£9000").replace("15000", "$15000"), "mixes the currencies"),
    ],
)
def test_doubtful_units_give_a_warning(tmp_path, sites, expected):
    assert mentions(load_tables(tmp_path, sites=sites).warnings, expected)


def test_one_bad_column_does_not_hide_the_other_problems(tmp_path):
    clients = "name,price,demand\n" + "".join(f"C{k},x,1\n" for k in range(200))
    lines = problems(load_tables, tmp_path, {"lanes.rate": -1, "seed": -1}, clients=clients)
    assert len(lines) < 20
    assert mentions(lines, "lanes.rate")
    assert mentions(lines, "seed")
    assert mentions(lines, "column 'price'", "200 like this")


def test_too_many_cells_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LANES", 10)
    assert mentions(problems(load_tables, tmp_path, sites=SITES + "," * 50), "limit of 40")


def test_records_of_a_plan_saved_again_by_a_spreadsheet(tmp_path):
    content = "Site;Open;Capacity\r\n007;TRUE;1.148,5\r\n[red];FALSE;\r\n".encode("utf-16")
    path = save(tmp_path / "plan.csv", content)
    first, second = read_records(path, ["site", "open", "note"], ["capacity"], required=["site"])
    assert first.texts == {"site": "007", "open": "TRUE", "note": ""}
    assert (first.numbers, second.numbers) == ({"capacity": 1148.5}, {"capacity": None})
    assert second.place.endswith("plan.csv, row 3")
    assert mentions(problems(read_records, path, ["site", "x"], required=["x"]), "no column 'x'")

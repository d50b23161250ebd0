import pytest

from tests.cli.running import PLUS6

GOOD = """
confidence = 0.9
[[site]]
name = "A"
capacity = 10
fixed_cost = 1
[[site]]
name = "B"
capacity = 20
fixed_cost = 2
[[client]]
name = "X"
price = 5
demand = [1, 2, 3]
[transport]
cost = [[1], [2]]
"""
UNEVEN = "{ shift = { discrete = [[1, 0.5], [2, 0.4]] } }"


def refused(ran, *words):
    assert (ran.status, ran.out) == (2, "")
    assert all(word in ran.err for word in words), ran.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[1, 2, 3]", "[3, 2, 1]", ["demand", "'X'", "order"]),
        ("price = 5", "price = nan", ["price", "'X'", "number"]),
        ("[[1], [2]]", "[[1, 2]]", ["transport", "transpose"]),
        ("[[1], [2]]", "[[1], [2], [3]]", ["transport", "row"]),
        ('"B"', '"A"', ["'A'", "name"]),
        ("0.9", "90", ["confidence", "0.9 for 90%"]),
        ("[1, 2, 3]", UNEVEN, ["demand", "sum to 0.9"]),
        ("capacity = 10", "capcity = 10", ["capcity", "'capacity'"]),
        ("price = 5", "price = 5\nshortage_cost = -1", ["'X'", "shortage_cost"]),
        ("[transport]", "[limits]\nmin_sites = 2\nbudget = 2\n[transport]", ["budget", "2", "3"]),
        ("[transport]", "[transport", ["line 15"]),
    ],
)
def test_a_bad_config_exits_2_with_the_file_the_key_and_the_remedy(cli, tmp_path, old, new, words):
    (tmp_path / "bad.toml").write_text(GOOD.replace(old, new))
    refused(cli("run", tmp_path / "bad.toml", "--json"), "bad.toml", *words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "absent.toml"], ["absent.toml"]),
        (["evaluate", PLUS6, "--open", "S22"], ["unknown site 'S22'", "'S2'"]),
        (["evaluate", PLUS6, "--open", "S2=9999"], ["S2", "0 to 220"]),
        (["evaluate", PLUS6, "--plan", "absent.csv"], ["absent.csv"]),
        (["run", PLUS6, "--set", "search.metod=ga"], ["metod", "'method'"]),
        (["run", PLUS6, "--set", "search.particles=99999"], ["particles", "10,000"]),
        (["run", PLUS6, "--set", "evaluation.scenarios=10000000"], ["GB", "scenarios"]),
        (["run", PLUS6, "--resume"], ["--out"]),
        (["compare", PLUS6, "--methods", "anneal"], ["anneal", "mpso"]),
        (["compare", PLUS6, "--seeds", 0], ["seeds"]),
        (["sweep", PLUS6, "--over", "confidance=0.8"], ["'confidence'"]),
        (["sweep", PLUS6, "--over", "confidence=0.8,95"], ["0.95 for 95%"]),
        (["frontier", PLUS6, "--points", 1], ["points", "2 to 100"]),
    ],
)
def test_bad_arguments_exit_2(cli, arguments, words):
    refused(cli(*arguments), *words)


def test_a_truncated_or_library_file_exits_2(cli, tmp_path):
    (tmp_path / "cut.txt").write_text("2 2\n10 5\n10 5\n3\n1 2\n4\n1")
    (tmp_path / "config.toml").write_text('[orlib]\nfile = "cut.txt"')
    refused(cli("run", tmp_path / "config.toml"), "cut.txt", "ends")


def test_an_unwritable_out_is_found_before_the_solve(cli, tmp_path):
    (tmp_path / "file").write_text("mine")
    for folder in (tmp_path / "file", tmp_path / "file/below"):
        ran = cli("run", PLUS6, "--out", folder)
        refused(ran, str(folder), "cannot write there")
        assert "Searching" not in ran.err

from tests.files.projects import save
from tests.manual.pages import blocks


def planned(folder):
    network, outage = (
        blocks(f"docs/how-to/{page}.md", "toml")[0] for page in ("planning", "risks")
    )
    supply = '[[supplier]]\nname = "Mill"\nunit_cost = [2, 3, 5]\n[inbound]\ncost = [[1.9, 1.2]]\n'
    return save(folder / "config.toml", network + supply + outage)


def test_check_says_what_it_understood(cli, tmp_path):
    more = ["service.fill_rate=0.95", "transport.factor=[0.9,1,1.4]", "client.Paris.price=[8,9,11]"]
    ran = cli("check", planned(tmp_path), "--set", "objective=cvar", *more)
    for words in (
        "the least CVaR",
        "Must be served: every client",
        "No limit on capacity: 'Lyon'",
        "Metz:large",
        "Closing Lyon costs 20",
        "Lyon may open only with 'Metz'",
        "(Lyon, Metz): at least 1",
        "at least 95% of the mean demand is met",
        "80% of the mean demand has an open site within a cost of 2.5",
        "0.9 / 1 / 1.4",
        "8 / 9 / 11",
        "together: a chance of 5%, leaving 50% of the capacity",
        "2 of 2 lanes are allowed, at 1.2 to 1.9",
    ):
        assert words in ran.out


def test_check_gives_the_same_as_strict_json(cli, tmp_path):
    found = cli(
        "check", planned(tmp_path), "--json", "--set", "site.Metz.options.large.capacity=inf"
    )
    planning = found.json["planning"]
    assert [option["capacity"] for option in planning["options"]["Metz"]] == [45, None]
    assert planning["unlimited"] == ["Lyon", "Metz:large"]
    assert (planning["must_serve"], planning["requires"]) == (["Paris"], {"Lyon": ["Metz"]})
    assert planning["suppliers"][0]["unit_cost"]["fuzzy"] == [2, 3, 5]


def test_check_refuses_rules_that_conflict_only_together(cli, tmp_path):
    ran = cli("check", planned(tmp_path), "--set", "limits.max_sites=1", "site.Lyon.status=open")
    assert ran.status == 2
    assert all(words in ran.err for words in ("config.toml", "max_sites", "Lyon", "Metz"))


def test_init_writes_the_least_cost_question_as_a_workbook(cli, tmp_path):
    assert "network.xlsx" in cli("init", tmp_path, "--least-cost", "--excel").out
    assert len(cli("check", tmp_path / "config.toml", "--json").json["planning"]["must_serve"]) == 8

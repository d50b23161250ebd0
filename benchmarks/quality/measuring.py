"""Makes the runs, and scores the plans that they are measured against."""

import json

import varfl_fast as vf
from benchmarks.quality.journal import COMMON, COMMON_SEED, TODAY
from benchmarks.solve_jobs import CASES, network, solving

# Plans share these scenarios, so a quarter of the usual number is enough to rank them.
_COMMON_SCENARIOS = {"seed": COMMON_SEED, "evaluation.replicates": 4}


def measure(journal, case, seed, commit=None):
    name, objective = case
    changes = {"seed": seed, "objective": objective}
    _record(journal, case, seed, TODAY, solving(name, changes))
    if commit:
        commit.prepare(solving, name, changes)
        _record(journal, case, seed, commit.name, lambda: commit.run()[0])


def _record(journal, case, seed, version, job):
    run = job()
    if run["compiled"]:
        run = job()
    journal.add(case, version=version, seed=seed, **run)
    print(
        *case, f"seed {seed}, {version}: {run['value']:,.1f} in {run['seconds']:.1f} s", flush=True
    )


def judge(journal, case):
    """Adds the scores that the tables still lack. Today's code makes all of them."""
    name, objective = case
    instance, settings = network(name)

    def score(plan, seed, **marks):
        if journal.score(case, plan, seed) is None or marks:
            changes = _COMMON_SCENARIOS if seed == COMMON else {"seed": seed}
            result = vf.evaluate(instance, plan, settings.replace(changes, objective=objective))
            journal.add(case, seed=seed, plan=plan, value=result.value, **marks)

    path = CASES / "volatile" / "best_known.json"
    stored = json.loads(path.read_text()) if path.exists() and objective == "var" else {}
    if name in stored and journal.stored_plan(case) is None:
        score(stored[name]["plan"], COMMON, stored=True)
    for plan in journal.plans(case):
        score(plan, COMMON)
    for run in [run for version in journal.versions(case) for run in journal.runs(case, version)]:
        for plan in (run["plan"], journal.best_plan(case), journal.stored_plan(case)):
            if plan is not None:
                score(plan, run["seed"])

"""The JSON-lines file of runs, and of the scores of plans on fresh scenarios."""

import json
from pathlib import Path

# The `version` of a run by this code. Another commit's runs have its hash.
TODAY = "today"
# In place of a run's seed: the scenarios on which all plans are ranked.
COMMON = "common"
COMMON_SEED = 2**40


class Journal:
    """A case is (network, objective). A line is a run if it has a `version`, or else a score."""

    def __init__(self, path: Path):
        self.path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self.records = [json.loads(line) for line in lines]

    def add(self, case, **record):
        record = {"network": case[0], "objective": case[1], **record}
        self.records.append(record)
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a") as file:
            print(json.dumps(record), file=file)

    def cases(self):
        return list(dict.fromkeys((r["network"], r["objective"]) for r in self.records))

    def runs(self, case, version):
        """The latest run with each seed."""
        return list({r["seed"]: r for r in self._of(case) if r.get("version") == version}.values())

    def versions(self, case):
        return list(dict.fromkeys(r["version"] for r in self._of(case) if "version" in r))

    def plans(self, case):
        return [record["plan"] for record in self._of(case)]

    def score(self, case, plan, seed):
        """The plan's value on that seed's fresh scenarios, or None if it has none yet."""
        for record in reversed(self._of(case)):
            is_comparable = record.get("version", TODAY) == TODAY
            if is_comparable and record["seed"] == seed and record["plan"] == plan:
                return record["value"]
        return None

    def best_plan(self, case):
        ranked = [record for record in self._of(case) if record["seed"] == COMMON]
        return min(ranked, key=lambda record: record["value"])["plan"] if ranked else None

    def stored_plan(self, case):
        return next((r["plan"] for r in self._of(case) if r.get("stored")), None)

    def excess(self, case, run, plan):
        """The run's value over the plan's on the same fresh scenarios, once both have one."""
        own, other = (self.score(case, p, run["seed"]) for p in (run["plan"], plan))
        return None if own is None or other is None else excess_over(own, other)

    def _of(self, case):
        return [r for r in self.records if (r["network"], r["objective"]) == case]


def excess_over(value, best):
    return (value - best) / (abs(best) or 1.0)

"""The formats of numbers and lists that the terminal and the report share. All are plain text."""

import math
from collections.abc import Mapping, Sequence

from varfl_fast.model.checks.findings import counted as counted
from varfl_fast.model.results import Result
from varfl_fast.model.words.shares import percent as percent  # the engine's messages share it


def amount(value: float) -> str:
    """Four significant digits, or whole units above 1,000: 271.7, 0.25, 1,040,444."""
    if value == 0 or not 1e-6 <= abs(value) < 1e18:
        return f"{value + 0.0:.4g}"
    text = f"{value:,.{max(0, 3 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def gap_text(result: Result) -> str:
    return "-" if not result.search or result.search.gap is None else percent(result.search.gap)


def plan_text(plan: Mapping[str, float]) -> str:
    return ", ".join(f"{name} ({amount(size)})" for name, size in plan.items()) or "none"


def bought_by(result: Result, site: str) -> dict[str, float]:
    """What the site buys from each supplier over all products, the most first."""
    bought: dict[str, float] = {}
    for purchase in (p for p in result.purchases if p.site == site):
        bought[purchase.supplier] = bought.get(purchase.supplier, 0.0) + purchase.quantity
    return dict(sorted(bought.items(), key=lambda pair: -pair[1]))


def suppliers_text(result: Result, site: str) -> str:
    bought = bought_by(result, site)
    if len(bought) == 1:
        return next(iter(bought))
    total = sum(bought.values()) or 1.0
    return ", ".join(f"{name} ({percent(own / total)})" for name, own in bought.items()) or "-"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))

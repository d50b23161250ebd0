"""The headings that a history may have."""

from collections.abc import Collection, Iterable

from varfl_fast.files.tables.headings import Headings, name_headings
from varfl_fast.files.tables.periods import STEPS
from varfl_fast.files.tables.source import Source
from varfl_fast.sheets.table import Table

NAME_FIELDS = ("client", "site", "supplier", "name")
_PERIODS = (*STEPS, "period", "date", "time", "scenario", "season", "observation")
_VOLUMES = "qty volume units sales orders ordered shipped pallets cases tonnes tons amount value"
_ALIASES = {
    "period": (
        *(word + end for word in _PERIODS for end in ("", "_id", "_name", "_number", "_no")),
        *(f"{event}_date" for event in ("order", "ship", "shipment", "delivery", "invoice")),
        *("fiscal_year", "year_month", "week_ending", "week_starting", "timestamp"),
    ),
    "client": (*name_headings("client", "destination"), "clients", "customers"),
    "site": (*name_headings("site"), "sites"),
    "supplier": (*name_headings("supplier"), "suppliers"),
    "name": ("id",),
    "product": (),
    "demand": (),
    "unit_cost": ("cost", "variable_cost", "handling_cost"),
    "price": ("unit_price", "selling_price", "price_per_unit"),
    "supplier_cost": ("purchase_cost", "purchase_price"),
    "quantity": (*_VOLUMES.split(), "order_quantity", "order_qty", "units_sold"),
    "probability": ("prob", "p", "chance", "likelihood", "scenario_probability", "probabilities"),
    "weight": ("weights", "scenario_weight", "period_weight", "frequency"),
}


class HistoryHeadings(Headings):
    def __init__(self, source: Source) -> None:
        super().__init__(_ALIASES, source.column_mapping(_ALIASES))
        self._may_guess = source.may_guess

    def known(self, texts: Iterable[str]) -> set[str]:
        """A product says nothing of the layout."""
        return super().known(texts) - {"product"}

    def columns(
        self, table: Table, fields: Collection[str], barred: Collection[int] = ()
    ) -> dict[str, list[int]]:
        """The columns that fit each of these fields. Several may make one period."""
        found = {
            field: [table.find(title, f"{table.section}.columns.{field}") for title in titles]
            for field, titles in self.mapping.items()
            if field in fields
        }
        if self._may_guess:
            titles = (title for each in self.mapping.values() for title in each)
            aside = {*barred, *table.ignored, *(k for t in titles for k in table.fitting(t))}
            guessed = self.candidates(table.header[: table.width], aside)
            if "period" in guessed:
                # The rows that `where` keeps are alike in its column, which so tells no period.
                free = [k for k in range(table.width) if k not in aside]
                dated = [k for k in free if self.field_of(table.header[k]) == "period"]
                told = [k for k in dated if k not in table.filters or table.distinct(k)[1:]]
                guessed["period"] = told or dated
            found |= {field: guessed[field] for field in guessed if field in fields}
        return found

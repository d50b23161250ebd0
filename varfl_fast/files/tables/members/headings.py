"""The headings that a table of sites, clients or suppliers may have."""

from collections.abc import Iterable, Sequence
from functools import partial

from varfl_fast.files.network.roster import FIELDS, QUANTITIES
from varfl_fast.files.tables import vocabulary
from varfl_fast.files.tables.headings import Headings
from varfl_fast.files.tables.members.estimates import ENDINGS
from varfl_fast.files.tables.members.names import NAME_HEADINGS, names_members
from varfl_fast.files.tables.members.option_columns import sized_field
from varfl_fast.files.tables.source import Source

_OF_ALL_MEMBERS = {"latitude": ("lat",), "longitude": ("lon", "long", "lng"), "product": ()}
_OTHER_HEADINGS: dict[str, dict[str, Sequence[str]]] = {
    "site": {
        "option": ("option_name", "size_option"),
        "requires": ("depends_on",),
        "must_open": ("must_use", "must_be_used", "must_be_open", "must_stay_open", "force_open"),
        "may_open": ("can_use", "may_use", "can_open", "can_be_used", "can_be_opened"),
    },
    "client": {
        "must_serve": ("must_be_served",),
        "single_source": ("single_sourced", "single_sourcing"),
    },
}


class MemberHeadings(Headings):
    def __init__(self, source: Source, owner: str) -> None:
        aliases = {
            "name": NAME_HEADINGS[owner],
            "id": (f"{owner}_id",),
            **dict.fromkeys(FIELDS[owner], ()),
            **({} if owner == "product" else _OF_ALL_MEMBERS),
            **{
                quantity + end: [quantity + other for other in others]
                for quantity in QUANTITIES[owner]
                for end, others in (*ENDINGS.items(), ("_shift", ()))
            },
            **_OTHER_HEADINGS.get(owner, {}),
        }
        meaning = partial(vocabulary.meaning, owner=owner)
        super().__init__(aliases, source.column_mapping(aliases), meaning)
        self.owner, self._catalogue = owner, source.catalogue

    def known(self, texts: Iterable[str]) -> set[str]:
        """Headings that count only in a table with no better one count here too."""
        texts, owner = list(texts), self.owner
        found: set[str | None] = {*super().known(texts)}
        for text in (text for text in texts if text[:1].isalpha() and len(text) < 40):
            if names_members(text, owner):
                found.add("name")
            elif owner == "client" and self._catalogue.find(text) is not None:
                found.add("demand")
            elif owner == "site":
                found.add(sized_field(text))
            elif owner == "client" and (
                vocabulary.is_amount_of_goods(text) or vocabulary.bare_part(text, owner) == ""
            ):
                found.add("demand")
        # A list of orders with a product is no likelier to be the table of members.
        return {
            "name" if field == "id" else field
            for field in found
            if field and field[:7] != "product"
        }

"""The base of all that is stored as JSON."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from varfl_fast.model import upgrades


class Record(BaseModel):
    """A frozen record with a strict JSON form."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def __setstate__(self, state: dict[Any, Any]) -> None:
        fields = upgrades.pickled(type(self), state["__dict__"])
        super().__setstate__(state | {"__dict__": fields})

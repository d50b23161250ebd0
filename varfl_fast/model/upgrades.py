"""Brings what earlier releases stored into today's form, so that no other code knows of them.

Each function takes plain stored data, and leaves today's form as it is.
"""

from typing import Any

import numpy as np
from pydantic import BaseModel

from varfl_fast.model.arrays import State

_VARS = {"var", "search_var", "var_interval", "var_change"}


def figures(fields: State) -> State:
    """Release 1.0 knew no other objective, so its VaR is also its `value`."""
    return {key.replace("var", "value"): fields[key] for key in _VARS & set(fields)} | fields


def pickled(kind: type[BaseModel], fields: State) -> State:
    """A pickle lacks the optional fields that came later."""
    return fields | {
        name: field.get_default(call_default_factory=True)
        for name, field in kind.model_fields.items()
        if name not in fields and not field.is_required()
    }


def instance(fields: State) -> State:
    """A pickle lacks the arguments that came later."""
    clients = len(fields["client_names"])
    later = {
        "distance_unit": "",
        "lane_limit": "",
        "single_source": np.zeros(clients, bool),
        "assigned_to": (None,) * clients,
        "supplier_capacity": np.full(len(fields["supplier_names"]), np.inf),
        "products": (),
        **{
            f"{o}_products": (None,) * len(fields[f"{o}_names"])
            for o in ("site", "client", "supplier")
        },
        "product_transport_cost": None,
        "product_inbound_cost": None,
    }
    return later | fields


def settings(kind: type[BaseModel], stored: State) -> State:
    """Through the model, so that a setting added since takes its default."""
    return kind(**stored).model_dump()


def result(stored: State) -> State:
    """Release 1.0 stored no fill rate or main sites, but the clients and shipments behind them."""
    if "fill_rate" in stored or not stored.get("clients"):
        return stored
    shipments = sorted(stored.get("shipments", ()), key=lambda shipment: shipment["quantity"])
    largest = {shipment["client"]: shipment["site"] for shipment in shipments}
    clients = [{"main_site": largest.get(client["name"])} | client for client in stored["clients"]]
    demand, unmet = (sum(c[key] for c in clients) for key in ("mean_demand", "mean_unmet"))
    return stored | {
        "clients": clients,
        "fill_rate": 1 - unmet / demand if demand else None,
        "beside": stored.get("beside") and result(stored["beside"]),
    }


def checkpoint(command: str, state: State) -> State:
    """A stage's state may lack parts, which then begin afresh."""
    if command == "sweep":
        # Release 1.0 refused no cells, and stored each result bare.
        cells = state.get("cells", {}).items()
        return {"cells": {k: {"result": cell} if "var" in cell else cell for k, cell in cells}}
    if command != "run":
        return state
    ended = [[_stage_name(key), _standing(standing)] for key, standing in state["ended"]]
    return state | {"ended": ended, "active": state["active"] and _stage(*state["active"])}


def _standing(stored: State) -> State:
    """Release 1.0 stored no VaR beside the value."""
    history = [(*step, step[2])[:5] for step in stored["history"]]
    return {"var": stored["value"]} | stored | {"history": history}


def _stage_name(key: int | str) -> str:
    """Up to release 1.1 the restarts had their numbers, and the later stages -1 and -2."""
    return key if isinstance(key, str) else {-1: "certify", -2: "refine"}.get(key, f"explore {key}")


def _stage(key: int | str, stored: State) -> list[Any]:
    if key == -1 and "course" not in stored:
        # Release 1.0's tree cannot be followed, so its work is not counted. Plan and bound hold.
        evaluations, lps, _ = stored["scorer"]["counters"]
        scorer = stored["scorer"] | {"counters": [evaluations, lps, 0]}
        stored = {"standing": stored["standing"], "scorer": scorer}
    if "tree" in stored:
        stored = stored | {"tree": {"leaves": 0} | stored["tree"]}
    return [_stage_name(key), stored | {"standing": _standing(stored["standing"])}]

"""Reasons why no plan can exist that need no search."""

import numpy as np

from dtp_bench.model import Instance, Planning
from dtp_bench.model.fields import QUANTITY_TOLERANCE, Floats


def evident_infeasibility(instance: Instance, planning: Planning) -> str | None:
    """Where this finds nothing, delivering each period's need keeps every rule but, perhaps, the loads."""
    elapsed = np.arange(1, instance.num_periods + 1)
    by_retailer = [
        (planning.least, planning.most, "cannot meet its demand within its max_stock"),
        (planning.least, planning.capacity * elapsed, "needs more than one vehicle a period can bring"),
    ]
    if instance.policy == "zio":
        by_retailer.append((planning.need, np.array(planning.capacity), "needs a lot above capacity"))
    for amounts, limits, cause in by_retailer:
        if (place := _first_excess(amounts, limits)) is not None:
            return f"retailer {instance.retailers[place[0]].id} {cause} (period {place[1] + 1})"
    fleet_load = (planning.vehicles or np.inf) * planning.capacity * elapsed
    for limits, cause in ((planning.supply, "the depot's stock"), (fleet_load, "what the fleet can carry")):
        if (place := _first_excess(planning.least.sum(axis=0), limits)) is not None:
            return f"demand up to period {place[0] + 1} is more than {cause}"
    return None


def _first_excess(amounts: Floats, limits: np.ndarray) -> tuple[int, ...] | None:
    places = np.argwhere(amounts > limits + QUANTITY_TOLERANCE + 1e-12 * np.abs(limits))
    return tuple(places[0].tolist()) if len(places) else None

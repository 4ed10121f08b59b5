"""The parameters, and the ways in which people spell them."""

import re

from dtp_bench.formats.headings.matching import Vocabulary, folded
from dtp_bench.formats.headings.vocabularies import CLOSED, SERVICE_TIME, timed
from dtp_bench.formats.units.parsing import units_in

BASIC = {
    "format": "format",
    "name": "instance instancename name",
    "capacity": "capacity vehiclecapacity truckcapacity 용량 차량용량",
    "cost_per_distance": "costperdistance costperkm costkm costperunitdistance costperkilometre "
    "costperkilometer costpermile costmile costpermi 거리당비용",
    "holding_cost": "holdingcost 재고유지비",
    "vehicles": "vehicles trucks fleet fleetsize numberofvehicles numberoftrucks noofvehicles nooftrucks "
    "numvehicles numtrucks maxvehicles maxtrucks vehiclecount truckcount vehiclesavailable trucksavailable "
    "availablevehicles availabletrucks 차량수",
    "policy": "policy",
    "rounding": "rounding",
}
# Words such as these also stand in titles, so a value that makes no sense is a doubt and no error.
RULES = {
    "cost_per_route": "costperroute costpertrip costroute costtrip routecost tripcost fixedcostperroute "
    "fixedcostpertrip fixedroutecost",
    "closed_periods": CLOSED,
    "max_duration": timed("maxduration maximumduration maxrouteduration maxroutetime shiftlength maxshift"),
    "speed": "speed averagespeed avgspeed drivingspeed truckspeed speedkmh speedkph speedmph",
    "service_time": SERVICE_TIME,
    "period_labels": "periodlabels",
    "calendar": "calendar",
    "order_lines": "orderlines",
}
NAMES = Vocabulary(BASIC | RULES)


def parameter_named(label: str) -> str | None:
    """Beside the spellings above: a cost per any length, and an amount followed by its unit."""
    if name := NAMES.field(label):
        return name
    if re.match(r"costs?[\W_]", folded(label)) and "length" in units_in("cost_per_distance", label).terms:
        return "cost_per_distance"
    words, last = re.sub(r"[\s_]+[^\s_]+$", "", label), re.split(r"[\s_]+", label)[-1]
    name = NAMES.field(words)
    return name if name and units_in(name, "", last).terms else None

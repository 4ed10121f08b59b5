"""The parameters, and the ways in which people spell them."""

from typing import get_args

from dtp_bench.formats.grid.headings import CLOSED, SERVICE_TIME, Vocabulary
from dtp_bench.formats.options import Calendar
from dtp_bench.model import Policy, Rounding


def _timed(words: str) -> str:
    return " ".join(word + unit for word in words.split() for unit in ("", "h", "hours", "min", "minutes"))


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
    "max_duration": _timed("maxduration maximumduration maxrouteduration maxroutetime shiftlength maxshift"),
    "speed": "speed averagespeed avgspeed drivingspeed truckspeed speedkmh speedkph speedmph",
    "service_time": SERVICE_TIME,
    "period_labels": "periodlabels",
    "calendar": "calendar",
    "order_lines": "orderlines",
}
NAMES = Vocabulary(BASIC | RULES)
CHOICES = {
    "policy": get_args(Policy),
    "rounding": get_args(Rounding),
    "calendar": get_args(Calendar),
    "order_lines": ("yes", "true", "no", "false"),
}

"""The rules, in the order in which --help and `inspect` list them."""

from dtp_bench.formats.rules.rule import Flag, Rule, Shape


def _timed(words: str) -> str:
    return " ".join(word + unit for word in words.split() for unit in ("", "min", "minutes", "h", "hours"))


_CLOSED = "closedperiods closedon closeddays closeddates closed closingday closingdays daysclosed 휴무일"
_SERVICE_TIME = _timed("servicetime unloadingtime unloadtime stoptime")
_STOCKOUT = "stockoutcost shortagecost lostsalescost lostsalecost stockoutpenalty shortagepenalty"
_TRUCK = "truck vehicle lorry van route trip tour run load 대"
_STOCK = Shape({"quantity": 1}, "store site storage on hand")
FLOW = Shape({"quantity": 1, "period": -1}, "period demand quantity qty sold ordered delivered 기간")

RULES = (
    Rule(
        "capacity",
        "instance",
        parameters="capacity vehiclecapacity truckcapacity 용량 차량용량",
        flag=Flag("Vehicle capacity, such as 26 or 10t.", example="10t"),
        shape=Shape({"quantity": 1}, _TRUCK),
        positive=True,
    ),
    Rule(
        "cost_per_distance",
        "instance",
        parameters="costperdistance costperkm costkm costperunitdistance costperkilometre "
        "costperkilometer costpermile costmile costpermi 거리당비용",
        flag=Flag(
            "Cost of one unit of distance; of a km, for latitude and longitude. Or as in 2/mile.",
            example="1.2/km",
        ),
        shape=Shape({"money": 1, "length": -1}, "truck vehicle driven 거리"),
    ),
    Rule(
        "holding_cost",
        "retailer",
        headings="holdingcost holdingcosts holding unitholdingcost inventorycost 재고유지비 보관비",
        parameters="holdingcost 재고유지비",
        flag=Flag("Cost of holding one unit for one period.", example="0.5/kg"),
        shape=Shape({"money": 1, "quantity": -1, "period": -1}, "period 기간"),
    ),
    Rule(
        "vehicles",
        "instance",
        kind="count",
        parameters="vehicles trucks fleet fleetsize numberofvehicles numberoftrucks noofvehicles nooftrucks "
        "numvehicles numtrucks maxvehicles maxtrucks vehiclecount truckcount vehiclesavailable "
        "trucksavailable availablevehicles availabletrucks 차량수",
        flag=Flag("Most routes in a period."),
        shape=Shape({"period": -1}, "period truck vehicle available max"),
        positive=True,
    ),
    Rule("trucks", "instance", kind="trucks", since=4, flag=Flag("Table of truck types and their costs.")),
    Rule("policy", "instance", kind="choice", parameters="policy"),  # --policy is no reading option
    Rule(
        "rounding",
        "instance",
        kind="choice",
        parameters="rounding",
        flag=Flag("How distances are rounded.", choices=("none", "nearest")),
    ),
    Rule(
        "cost_per_route",
        "instance",
        since=2,
        parameters="costperroute costpertrip costroute costtrip routecost tripcost fixedcostperroute "
        "fixedcostpertrip fixedroutecost",
        flag=Flag("Fixed cost of each route.", example="90 EUR"),
        shape=Shape({"money": 1}, f"{_TRUCK} fixed"),
        basic=False,
    ),
    Rule(
        "closed_periods",
        "instance",
        kind="periods",
        since=2,
        parameters=_CLOSED,
        flag=Flag("Periods with no routes, such as 3,6-7 or 2026-12-25 or Sunday."),
        basic=False,
    ),
    Rule("closed_periods", "retailer", kind="periods", since=2, headings=_CLOSED, basic=False),
    Rule(
        "max_duration",
        "instance",
        since=2,
        parameters=_timed("maxduration maximumduration maxrouteduration maxroutetime shiftlength maxshift"),
        flag=Flag("Limit on a route's driving and service time, such as 8h or 7:30.", example="4h"),
        shape=Shape({"time": 1}, f"{_TRUCK} shift driver day"),
        positive=True,
        basic=False,
    ),
    Rule("durations", "instance", kind="matrix", since=2, flag=Flag("Table of driving times.")),
    Rule(
        "speed",
        "instance",
        since=2,
        parameters="speed averagespeed avgspeed drivingspeed truckspeed speedkmh speedkph speedmph",
        flag=Flag("Distance per unit of time, such as 30mph, in place of --durations.", example="30mph"),
        shape=Shape({"length": 1, "time": -1}),
        positive=True,
        basic=False,
    ),
    # Where the depot has a retailer's rule too, it shares that rule's column and units.
    Rule("initial_stock", "depot"),
    Rule("production", "depot", headings="production 생산량", shape=FLOW),
    Rule("holding_cost", "depot"),
    Rule(
        "service_time",
        "retailer",
        since=2,
        headings=_SERVICE_TIME,
        parameters=_SERVICE_TIME,
        flag=Flag("Time at each stop, such as 15min, or in the unit of --max-duration.", example="15min"),
        shape=Shape({"time": 1}, "stop visit drop call delivery store retailer site customer"),
        basic=False,
    ),
    Rule(
        "initial_stock",
        "retailer",
        headings="initialstock openingstock initialinventory startingstock 초기재고 기초재고",
        shape=_STOCK,
    ),
    Rule(
        "min_stock",
        "retailer",
        headings="minstock minimumstock mininventory safetystock 최소재고 안전재고",
        shape=_STOCK,
    ),
    Rule(
        "max_stock",
        "retailer",
        headings="maxstock maximumstock maxinventory storagecapacity 최대재고",
        shape=_STOCK,
    ),
    Rule("final_stock", "retailer", since=3, headings="finalstock closingstock", shape=_STOCK),
    Rule(
        "stockout_cost",
        "retailer",
        since=4,
        headings=_STOCKOUT,
        parameters=_STOCKOUT,
        flag=Flag("Price of each unit of demand that is not served. Implies policy free.", example="4/kg"),
        shape=Shape({"money": 1, "quantity": -1}, "lost short sale"),
        basic=False,
    ),
    Rule(
        "trucks",
        "retailer",
        kind="trucks",
        since=4,
        headings="trucks trucktypes allowedtrucks trucksallowed vehicletypes allowedvehicles vehiclesallowed",
        basic=False,
    ),
)

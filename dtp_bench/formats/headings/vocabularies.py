"""The usual words for each table's columns, for parameters and for the depot. Others are for --column."""

import re

from dtp_bench.formats.headings.aside import is_hidden
from dtp_bench.formats.headings.matching import Vocabulary, folded, key
from dtp_bench.formats.rules.groups import COLUMN_RULES, PARAMETER_RULES
from dtp_bench.formats.units.parsing import units_in


def _with_endings(words: str, endings: str) -> str:
    return " ".join(word + ending for word in words.split() for ending in ("", *endings.split()))


def _numbered(nouns: str) -> str:
    return _with_endings(nouns, "id no number name")


_NOUNS = ("retailer", "site", "store", "customer", "location", "shop", "outlet", "branch", "node")
_ID = "id code " + " ".join(f"{noun}{end}" for end in ("id", "code", "no", "number", "") for noun in _NOUNS)
_NAME = "name " + " ".join(f"{noun}name" for noun in _NOUNS)
_KOREAN_NAME = "이름 매장명 점포명 지점명"
ID = f"{_ID} {_NAME} 소매점 매장 점포 지점 거래처 {_KOREAN_NAME}"

SITES = Vocabulary(
    {
        "id": ID,
        "type": "type role sitetype 구분",
        "x": "x xcoord xcoordinate xkm easting x좌표",
        "y": "y ycoord ycoordinate ykm northing y좌표",
        "latitude": "latitude lat 위도",
        "longitude": "longitude lon lng long 경도",
        **{rule.key: rule.headings for rule in COLUMN_RULES.values() if rule.basic},
        "period": "period week day date month 기간 주차 날짜 일자",
        "demand": "demand quantity qty 수요 수요량 수량",
    }
)
# These are looked for only once the header is found.
SITE_FALLBACKS = Vocabulary({rule.key: rule.headings for rule in COLUMN_RULES.values() if not rule.basic})
EXPORTED = Vocabulary(
    {
        "period": "deliverydate deliveryday duedate requesteddate shipdate orderdate salesdate invoicedate",
        "demand": "orderquantity orderqty orderedquantity orderedqty quantityordered qtyordered units "
        "unitssold cases pallets",
    }
)

PAIRS = Vocabulary(
    {
        "from": "from origin source 출발지",
        "to": "to destination 도착지",
        "distance": "distance km distancekm miles 거리",
    }
)
PAIR_FALLBACKS = Vocabulary(
    {
        "distance": "distancemiles distancemi distancem metres meters",
        "duration": _with_endings("duration time traveltime drivingtime drivetime", "min minutes h s")
        + " minutes min mins hours seconds 시간",
    }
)

SCHEDULE = Vocabulary(
    {
        "period": "period week day",
        "route": "route",
        "truck": "vehicle truck",
        "stop": "stop sequence order position",
        "retailer": "retailer " + ID.replace(" retailer ", " "),
        "quantity": "quantity qty delivered",
        "kind": "kind",
        "format": "dtpformat",
    }
)
SCHEDULE_FALLBACKS = Vocabulary(
    {
        "date": "periodlabel deliverydate date deliveryday weekday shipdate 날짜 일자",
        "route": _numbered("route") + " 경로",
        "truck": _numbered("vehicle truck lorry van driver") + " 차량",
        "truck_type": "trucktype vehicletype 차종",
        "trip": _numbered("trip tour run") + " 회차",
        "stop": _numbered("stop drop seq sequence visit call") + " stoporder droporder stopsequence 순서",
        "time": _with_endings(
            "actualarrival arrival arrive arrived plannedarrival estimatedarrival", "time at"
        )
        + " timeofarrival eta ata deliverytime deliveredat timedelivered droptime visittime timein timeofday "
        "plannedtime scheduledtime time timestamp datetime 도착시간 도착시각 시각 "
        + _with_endings("departure depart departed start", "time at")
        + " etd timeout stoptime endtime",
        "retailer": "shipto destination client",
        "quantity": "deliveredqty deliveredquantity quantitydelivered qtydelivered units cases pallets 수량",
        "direct_trucks": "directtrucks",
    }
)

TRUCKS = Vocabulary(
    {
        "name": "name id 이름",
        "type": "type "
        + " ".join(noun + word for noun in ("truck", "vehicle") for word in ("type", "class"))
        + " 차종",
        "truck": _numbered("truck vehicle lorry") + " plate registration 차량",
        "count": "count number quantity qty available howmany 대수 " + PARAMETER_RULES["vehicles"].parameters,
        "capacity": PARAMETER_RULES["capacity"].parameters + " payload",
        "cost_per_route": PARAMETER_RULES["cost_per_route"].parameters + " fixedcost",
        "cost_per_distance": PARAMETER_RULES["cost_per_distance"].parameters,
    }
)

REFERENCE = Vocabulary(
    {
        "instance": "instance",
        "policy": "policy",
        "upper_bound": "upperbound ub",
        "lower_bound": "lowerbound lb",
        "rounding": "rounding",
    }
)
RESULTS = Vocabulary(
    {
        "instance": "instance instancename",
        "solver": "solver algorithm",
        "seed": "seed",
        "cost": "cost totalcost objective",
        "seconds": "seconds time runtime",
        "policy": "policy",
        "feasible": "feasible isfeasible feasibility valid isvalid",
    }
)

_TABLES = (
    SITES,
    SITE_FALLBACKS,
    EXPORTED,
    PAIRS,
    PAIR_FALLBACKS,
    SCHEDULE,
    SCHEDULE_FALLBACKS,
    TRUCKS,
    REFERENCE,
    RESULTS,
)
_OF_ORDERS = ("order_number", "line", "product", "unit")
MEANINGS = sorted({"name", *_OF_ORDERS, *(field for table in _TABLES for field in table.fields)} - {"format"})

BASIC_PARAMETERS = {
    "format": "format",
    "name": "instance instancename name",
    **{key: rule.parameters for key, rule in PARAMETER_RULES.items() if rule.basic},
}
# Words such as these also stand in titles, so a value that makes no sense is a doubt and no error.
_OTHER_PARAMETERS = {
    **{key: rule.parameters for key, rule in PARAMETER_RULES.items() if not rule.basic},
    "period_labels": "periodlabels",
    "calendar": "calendar",
    "order_lines": "orderlines",
    "history": "history historyperiods periodsofhistory pastperiods",
}
PARAMETERS = Vocabulary(BASIC_PARAMETERS | _OTHER_PARAMETERS)

ROLES = ("depot", "retailer", "production")
_DEPOT = r"depot|dépôt|warehouse|dc|distribution cent(?:re|er)|물류센터|창고|차고지"
DEPOT_WORD = re.compile(rf"\b(?:{_DEPOT})\b")


def is_column_word(word: str) -> bool:
    return key(word) in map(key, MEANINGS) or any(table.field(word) for table in _TABLES)


def is_name(heading: str, beside: str) -> bool:
    """Whether a column has the names of the sites, where the one headed `beside` has their ids."""
    word = key(heading)
    coded = key(beside).endswith(("id", "code", "no", "number"))
    names = f"{_NAME} {_KOREAN_NAME}".split()
    return not is_hidden(heading) and (word in names or (coded and word in _NOUNS and word != "location"))


def parameter_named(label: str) -> str | None:
    """Beside the spellings above: a cost per any length, and an amount followed by its unit."""
    if name := PARAMETERS.field(label):
        return name
    if re.match(r"costs?[\W_]", folded(label)) and "length" in units_in("cost_per_distance", label).terms:
        return "cost_per_distance"
    words = re.sub(r"[\s_]+[^\s_]+$", "", label)
    last = re.split(r"[\s_]+", label)[-1]
    name = PARAMETERS.field(words)
    return name if name and units_in(name, "", last).terms else None


def names_depot(text: str) -> bool:
    return bool(re.fullmatch(_DEPOT, folded(text)))


def mentions_depot(text: str) -> bool:
    return bool(DEPOT_WORD.search(folded(text).replace("_", " ")))

"""The columns of every kind of table, and their usual headings. Any other heading is for --column."""

from collections.abc import Iterable, Mapping

from dtp_bench.formats.grid.headings import ID, IGNORE, Vocabulary, key, spelling
from dtp_bench.model import InputError
from dtp_bench.model.errors import suggest


def _with_endings(words: str, endings: str) -> str:
    return " ".join(word + ending for word in words.split() for ending in ("", *endings.split()))


def _numbered(nouns: str) -> str:
    return _with_endings(nouns, "id no number name")


def timed(words: str) -> str:
    return _with_endings(words, "min minutes h hours")


CLOSED = "closedperiods closedon closeddays closeddates closed closingday closingdays daysclosed 휴무일"
SERVICE_TIME = timed("servicetime unloadingtime unloadtime stoptime")
SITES = Vocabulary(
    {
        "id": ID,
        "type": "type role sitetype 구분",
        "x": "x xcoord xcoordinate xkm easting x좌표",
        "y": "y ycoord ycoordinate ykm northing y좌표",
        "latitude": "latitude lat 위도",
        "longitude": "longitude lon lng long 경도",
        "holding_cost": "holdingcost holdingcosts holding unitholdingcost inventorycost 재고유지비 보관비",
        "initial_stock": "initialstock openingstock initialinventory startingstock 초기재고 기초재고",
        "min_stock": "minstock minimumstock mininventory safetystock 최소재고 안전재고",
        "max_stock": "maxstock maximumstock maxinventory storagecapacity 최대재고",
        "final_stock": "finalstock closingstock",
        "production": "production 생산량",
        "period": "period week day date month 기간 주차 날짜 일자",
        "demand": "demand quantity qty 수요 수요량 수량",
    }
)
RULES = Vocabulary({"closed_periods": CLOSED, "service_time": SERVICE_TIME})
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
        "trip": _numbered("trip tour run") + " 회차",
        "stop": _numbered("stop drop seq sequence visit call") + " stoporder droporder stopsequence 순서",
        "retailer": "shipto destination client",
        "quantity": "deliveredqty deliveredquantity quantitydelivered qtydelivered units cases pallets 수량",
        "direct_trucks": "directtrucks",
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

_TABLES = (SITES, RULES, EXPORTED, PAIRS, PAIR_FALLBACKS, SCHEDULE, SCHEDULE_FALLBACKS, REFERENCE, RESULTS)
_OF_ORDERS = ("order_number", "line", "product", "unit")
_MEANINGS = sorted(
    {"name", *_OF_ORDERS, *(field for table in _TABLES for field in table.fields)} - {"format"}
)


def is_column_word(word: str) -> bool:
    return key(word) in map(key, _MEANINGS) or any(table.field(word) for table in _TABLES)


def column_options(given: object) -> tuple[str, ...]:
    """As 'HEADING=MEANING', from one such text, several, or a mapping."""
    if isinstance(given, Mapping):
        given = [f"{heading}={meaning}" for heading, meaning in given.items()]
    options = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    meanings(options)
    return tuple(map(str, options))


def meanings(options: Iterable[object]) -> dict[str, str]:
    """By the spelling of each heading."""
    found: dict[str, str] = {}
    for option in options:
        heading, _, meaning = (part.strip() for part in str(option).rpartition("="))
        if not heading or not meaning:
            raise InputError(f"column: should be HEADING=MEANING, found {option!r}")
        if key(meaning) != IGNORE and not is_column_word(meaning):
            hint = suggest(meaning, (*_MEANINGS, IGNORE))
            known = f"give {IGNORE} or one of {', '.join(_MEANINGS)}"
            raise InputError(f"column: {meaning!r} in {option!r} is no known meaning{hint}; {known}")
        meaning = "quantity" if key(meaning) == "demand" else key(meaning)  # which schedules know too
        if found.setdefault(spelling(heading), meaning) != meaning:
            raise InputError(f"column: {heading!r} is given two meanings")
    return found

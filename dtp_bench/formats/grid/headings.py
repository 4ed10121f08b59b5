"""What a heading means, whatever its case, spacing or unit."""

import re
import unicodedata
from collections.abc import Mapping

_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NOUNS = ("retailer", "site", "store", "customer", "location", "shop", "outlet", "branch", "node")
_ID = "id code " + " ".join(f"{noun}{end}" for end in ("id", "code", "no", "number", "") for noun in _NOUNS)
_NAME = "name " + " ".join(f"{noun}name" for noun in _NOUNS)


class Vocabulary:
    """Fields and their spellings, best first."""

    def __init__(self, spellings: Mapping[str, str]) -> None:
        self.fields = tuple(spellings)
        self._meanings = {
            word: (field, rank)
            for field, words in spellings.items()
            for rank, word in enumerate(words.split())
        }

    def meaning(self, heading: str) -> tuple[str, int] | None:
        """The field, and the rank of this spelling. A unit may follow in brackets, or after 'per' or '/'."""
        if heading[:1].isdigit():
            return None
        without_unit = re.split(
            r"/|[\s_]per[\s_]|\sin\s", _UNIT.sub("", heading), maxsplit=1, flags=re.IGNORECASE
        )
        return self._meanings.get(key(heading)) or self._meanings.get(key(without_unit[0]))

    def field(self, heading: str) -> str | None:
        meaning = self.meaning(heading)
        return meaning[0] if meaning else None


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).casefold()


def without_units(text: str) -> str:
    return _UNIT.sub(" ", folded(text))


def key(text: str) -> str:
    return re.sub(r"[\W_]+", "", without_units(text))


ID = f"{_ID} {_NAME} 소매점 매장 점포 지점 거래처 이름 매장명 점포명 지점명"
CLOSED = "closedperiods closedon closeddays closeddates closed closingday closingdays daysclosed 휴무일"
SERVICE_TIME = " ".join(
    f"{what}{unit}"
    for what in ("servicetime", "unloadingtime", "unloadtime", "stoptime")
    for unit in ("", "min", "minutes", "h", "hours")
)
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
        "production": "production 생산량",
        "period": "period week day date month 기간 주차 날짜 일자",
        "demand": "demand quantity qty 수요 수요량 수량",
    }
)

_SUM = r"(?:(?:grand|sub) ?)?totals?|sum|average|avg|mean|합계|총계|소계|계|평균|summe|gesamt|gesamtergebnis"
# "Total Wine" may well be a retailer, but no column is called that.
_TOTAL_ROW = re.compile(rf"(?:{_SUM})(?: demand| units| all)?|.* (?:sub)?totals?")
_TOTAL_COLUMN = re.compile(rf"(?:.* )?(?:{_SUM})(?: .*)?")
_UNLESS_PERIOD = "town|county|state|province|country|district|email|contact|manager|owner|website"
_ASIDE = re.compile(
    r"(?:notes?|comments?|remarks?|memo|description|address|street|city|region|zone|postcode|postalcode|zip"
    rf"|zipcode|phone|telephone|tel|no|nr|index|unnamed|{_UNLESS_PERIOD}|비고|메모|주소|번호|순번)\d*"
)


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", without_units(text)).strip()


def is_total(label: str) -> bool:
    return bool(_TOTAL_ROW.fullmatch(_words(label)))


def is_name(heading: str, beside: str) -> bool:
    """Whether a column has the names of the sites, where the one headed `beside` has their ids."""
    word, coded = key(heading), key(beside).endswith(("id", "code", "no", "number"))
    names = (*_NAME.split(), "이름", "매장명", "점포명", "지점명")
    return not heading.startswith("#") and (
        word in names or (coded and word in _NOUNS and word != "location")
    )


def is_aside(heading: str) -> bool:
    """A column that is no part of the problem, even if it holds numbers."""
    return heading.startswith("#") or bool(
        _TOTAL_COLUMN.fullmatch(_words(heading)) or _ASIDE.fullmatch(key(heading))
    )


def may_be_period(heading: str) -> bool:
    """An aside such as 'State 1', which is a period if nothing else holds demand."""
    return not heading.startswith("#") and bool(re.fullmatch(rf"(?:{_UNLESS_PERIOD})\d+", key(heading)))

"""What a heading means, whatever its case, spacing or unit."""

import re
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches

from dtp_bench.formats.units.parsing import BRACKETS

IGNORE = "ignore"
_NOUNS = ("retailer", "site", "store", "customer", "location", "shop", "outlet", "branch", "node")
_ID = "id code " + " ".join(f"{noun}{end}" for end in ("id", "code", "no", "number", "") for noun in _NOUNS)
_NAME = "name " + " ".join(f"{noun}name" for noun in _NOUNS)


class Explained(str):
    """A heading whose meaning the user gave with --column."""

    meaning: str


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
        if isinstance(heading, Explained):
            found = self._meanings.get(heading.meaning)
            # It outranks every heading, except that a name still gives way to an id.
            return (found[0], -1) if found and heading.meaning != "name" else found
        if heading[:1].isdigit():
            return None
        without_unit = re.split(
            r"/|[\s_]per[\s_]|\sin\s", BRACKETS.sub("", heading), maxsplit=1, flags=re.IGNORECASE
        )
        return self._meanings.get(key(heading)) or self._meanings.get(key(without_unit[0]))

    def field(self, heading: str) -> str | None:
        meaning = self.meaning(heading)
        return meaning[0] if meaning else None

    def nearest(self, heading: str) -> str | None:
        """The field of which the heading may be a misspelling."""
        close = get_close_matches(key(heading), self._meanings, n=1, cutoff=0.82)
        return self._meanings[close[0]][0] if close else None


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text[:200]).casefold()


def without_units(text: str) -> str:
    return BRACKETS.sub(" ", folded(text))


def key(text: str) -> str:
    return text.meaning if isinstance(text, Explained) else re.sub(r"[\W_]+", "", without_units(text))


def spelling(heading: str) -> str:
    """What --column goes by: the whole heading, whatever its case and spacing."""
    return " ".join(folded(heading).replace("_", " ").split())


def is_hidden(heading: str) -> bool:
    """Set aside by the user."""
    return heading.meaning == IGNORE if isinstance(heading, Explained) else heading.startswith("#")


ID = f"{_ID} {_NAME} 소매점 매장 점포 지점 거래처 이름 매장명 점포명 지점명"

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


def is_only_total(label: str) -> bool:
    """'Subtotal', but not a product such as 'Toothpaste Total'."""
    return bool(re.fullmatch(_SUM, _words(label)))


def mentions_total(label: str) -> bool:
    return bool(_TOTAL_COLUMN.fullmatch(_words(label)))


def is_name(heading: str, beside: str) -> bool:
    """Whether a column has the names of the sites, where the one headed `beside` has their ids."""
    word, coded = key(heading), key(beside).endswith(("id", "code", "no", "number"))
    names = (*_NAME.split(), "이름", "매장명", "점포명", "지점명")
    return not is_hidden(heading) and (word in names or (coded and word in _NOUNS and word != "location"))


def is_aside(heading: str) -> bool:
    """A column that is no part of the problem, even if it holds numbers."""
    if isinstance(heading, Explained):  # as something that this table has no use for
        return True
    return is_hidden(heading) or mentions_total(heading) or bool(_ASIDE.fullmatch(key(heading)))


def may_be_period(heading: str) -> bool:
    """An aside such as 'State 1', which is a period if nothing else holds demand."""
    return not heading.startswith("#") and bool(re.fullmatch(rf"(?:{_UNLESS_PERIOD})\d+", key(heading)))

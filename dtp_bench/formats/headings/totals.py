"""The words that call a row or a column a total."""

import re

from dtp_bench.formats.headings.matching import without_units

_SUM = r"(?:(?:grand|sub) ?)?totals?|sum|average|avg|mean|합계|총계|소계|계|평균|summe|gesamt|gesamtergebnis"
# "Total Wine" may well be a retailer, but no column is called that.
_TOTAL_ROW = re.compile(rf"(?:{_SUM})(?: demand| units| all)?|.* (?:sub)?totals?")
_TOTAL_COLUMN = re.compile(rf"(?:.* )?(?:{_SUM})(?: .*)?")


def is_total(label: str) -> bool:
    return bool(_TOTAL_ROW.fullmatch(_words(label)))


def is_only_total(label: str) -> bool:
    """'Subtotal', but not a product such as 'Toothpaste Total'."""
    return bool(re.fullmatch(_SUM, _words(label)))


def mentions_total(label: str) -> bool:
    return bool(_TOTAL_COLUMN.fullmatch(_words(label)))


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", without_units(text)).strip()

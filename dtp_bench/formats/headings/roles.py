"""The words for what a site is: the depot, a retailer, or the depot's production."""

import re

from dtp_bench.formats.headings.matching import folded

ROLES = ("depot", "retailer", "production")
_DEPOT = r"depot|dépôt|warehouse|dc|distribution cent(?:re|er)|물류센터|창고|차고지"


def names_depot(text: str) -> bool:
    return bool(re.fullmatch(_DEPOT, folded(text)))


def mentions_depot(text: str) -> bool:
    return has_depot_word(folded(text).replace("_", " "))


def has_depot_word(text: str) -> bool:
    """'North DC', but not 'north_dc'."""
    return bool(re.search(rf"\b(?:{_DEPOT})\b", folded(text)))

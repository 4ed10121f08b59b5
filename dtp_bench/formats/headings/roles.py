"""The words for what a site is: the depot, a retailer, or the depot's production."""

import re

from dtp_bench.formats.headings.matching import folded

ROLES = ("depot", "retailer", "production")
_DEPOT = r"depot|dépôt|warehouse|dc|distribution cent(?:re|er)|물류센터|창고|차고지"
DEPOT_WORD = re.compile(rf"\b(?:{_DEPOT})\b")


def names_depot(text: str) -> bool:
    return bool(re.fullmatch(_DEPOT, folded(text)))


def mentions_depot(text: str) -> bool:
    return bool(DEPOT_WORD.search(folded(text).replace("_", " ")))

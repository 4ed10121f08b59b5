"""Rows and sheets that are left out. Those that could hold a rule are a doubt, the rest only a note."""

import re
from collections.abc import Iterable

from dtp_bench.formats.grid.numbers import is_number
from dtp_bench.formats.grid.sheet import Row, Sheet
from dtp_bench.formats.headings.aside import is_marked
from dtp_bench.formats.headings.matching import key
from dtp_bench.formats.notes import doubt, skipped
from dtp_bench.formats.periods.labels import DATE_OR_TIME

_RULE = re.compile(
    r"\b(?:max|min\b|minimum|limit|at most|at least|only|must|never|closed|holiday|no deliver|truck|vehicle"
    r"|lorr|vans?\b|fleet|shift|window|capacit|cost|speed|hours|shelf life|lead time)|최대|최소|휴무|차량",
    re.IGNORECASE,
)
_WHEN_OR_HOW_MUCH = re.compile(
    r"\b[0-9]{1,3}\b|\b(?:one|two|three|four|five|weekends?|(?:mon|tues|wednes|thurs|fri|satur|sun)days?)\b",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"[0-9][0-9.,:]* ?[^\W\d]{0,10}\.?")
_ABOUT_THE_FILE = re.compile(
    r"(?:author|title|report|date|year|version|revision|page|rows|records|total|source|period|week|export"
    r"|generated|printed|created|updated|prepared|company|note|comment|parameter|setting|name|key|unit"
    r"|currency).*|"
)
_PROSE_SHEET = re.compile(r"(?:cover|notes?|readme|about|info|help|instructions?|title|schedule|메모)\d*")


def _words(row: Row) -> str:
    return " ".join(row.text(column) for column in row.filled)


def may_be_rule(row: Row) -> bool:
    """A name with a quantity beside it, or a sentence in the words of rules. A title is neither."""
    text = DATE_OR_TIME.sub("", _words(row))
    if is_marked(text):
        return False
    if _RULE.search(text) and _WHEN_OR_HOW_MUCH.search(text):
        return True
    label, *values = [row.text(column) for column in row.filled]
    if not values:
        label, *values = re.split(r"\s*[:=]\s*", label, maxsplit=1)
    if not values or is_about_the_file(label) or DATE_OR_TIME.fullmatch(values[0]):
        return False
    return bool(_RULE.search(label)) or is_number(values[0]) or bool(_QUANTITY.fullmatch(values[0]))


def is_about_the_file(label: str) -> bool:
    return is_marked(label) or bool(_ABOUT_THE_FILE.fullmatch(key(label)))


def skip_row(sheet: Sheet, row: Row, doubtful: bool = False) -> None:
    text = repr(_words(row)[:60])
    skipped(sheet.error(text, row))
    if doubtful or may_be_rule(row):
        remedy = "give it as a known parameter above the header, or begin the row with # if it is a note"
        doubt(sheet.error(f"{text} is skipped, but may be a rule; {remedy}", row))


def skip_sheets(sheets: Iterable[Sheet]) -> None:
    for sheet in sheets:
        marked = is_marked(sheet.title)
        if not marked and not sheet.top:
            continue
        skipped(sheet.error("the whole sheet"))
        if not marked and (not _PROSE_SHEET.fullmatch(key(sheet.title)) or any(map(may_be_rule, sheet.top))):
            cause = "this sheet is skipped, and so is any rule on it; begin its name with # if that is right"
            doubt(sheet.error(cause))

"""Columns that are neither sites nor demand: a planner's rules, an export's details, and the unknown."""

import re
from collections.abc import Collection

from dtp_bench.formats.grid.headings import CLOSED, SERVICE_TIME, SITES, Vocabulary, is_aside, key
from dtp_bench.formats.grid.names import loosely
from dtp_bench.formats.grid.sheet import UNCOMPUTED
from dtp_bench.formats.grid.table import Table
from dtp_bench.formats.notes import doubt, some
from dtp_bench.model.errors import suggest

AMOUNTS = ("holding_cost", "initial_stock", "min_stock", "max_stock", "production")
RULES = Vocabulary({"closed_periods": CLOSED, "service_time": SERVICE_TIME})

_NUMBERED = "(?:id|no|nr|num|number|ref|reference|code|name|description)?"
_ORDER = re.compile(
    rf"(?:(?:sales|purchase)?order|invoice|po|so|document|doc|deliverynote|transaction|(?:order)?line){_NUMBERED}"
    "|주문번호"
)
_PRODUCT = re.compile(rf"(?:product|sku|item|article|material|ean|upc|gtin){_NUMBERED}|품목|상품|제품")
_UNIT = re.compile("unit|uom|unitofmeasure|단위")
_MONEY = re.compile("(?:unit|net|line)?(?:price|value|revenue)|currency")
_IGNORE = "begin the heading with # to ignore the column"


def is_of_an_order(heading: str) -> bool:
    return any(pattern.fullmatch(key(heading)) for pattern in (_ORDER, _PRODUCT, _UNIT, _MONEY))


def skip_extras(table: Table, periods: Collection[int], order_lines: bool) -> None:
    """Text under an unknown heading may be a rule. Numbers may be demand too, so they need a known one."""
    header, used = table.header, {*table.columns.values(), *periods}
    if "period" in table.columns and "demand" not in table.columns:
        table.skip_column(table.columns["period"], f"it needs a column 'demand' beside it; or {_IGNORE}")
    mixed = False
    for column in (column for column in table.unread() if column not in used):
        heading = header.text(column)
        if heading.startswith("#") and SITES.field(heading) in AMOUNTS and table.holds_numbers(column):
            # The sign may stand for 'number of', and the rule would change the optimum.
            table.skip_column(column, "take the # away to apply the rule, or head it '# note'")
        elif is_aside(heading) or SITES.field(heading) == "id" or (not heading and column < min(used)):
            table.skip_column(column)
        elif table.holds_numbers(column) and not order_lines:
            _refuse(table, column)
        elif is_of_an_order(heading):
            table.skip_column(column)
            mixed = _doubt_mixture(table, column, _PRODUCT, "products", said=mixed) or mixed
            _doubt_mixture(table, column, _UNIT, "units", said=False)
        else:
            table.skip_column(column, f"no rule in it applies{_hint(heading)}; {_IGNORE}")


def _hint(heading: str) -> str:
    return suggest(key(heading), (*SITES.fields, *RULES.fields))


def _refuse(table: Table, column: int) -> None:
    heading = table.header.text(column)
    if heading == UNCOMPUTED:
        table.label(table.header, column)
    found = f"an unknown heading{_hint(heading)}" if heading else "no heading"
    exported = is_of_an_order(heading) or "period" in table.columns
    advice = (
        "give --order-lines for an export" if exported else "name a period as in 'week 1' or '2026-01-05'"
    )
    raise table.error(table.header, column, f"numbers under {found}; {advice}, or {_IGNORE}")


def _doubt_mixture(table: Table, column: int, headings: re.Pattern[str], what: str, said: bool) -> bool:
    if said or not headings.fullmatch(key(table.header.text(column))):
        return False
    kinds = list({loosely(text): text for row in table.rows if (text := row.text(column))}.values())
    if len(kinds) > 1:
        cause = f"{len(kinds)} {what} ({some(kinds)}) are added up as one"
        doubt(table.error(table.header, column, f"{cause}; if a unit of each fills a truck alike, {_IGNORE}"))
    return len(kinds) > 1

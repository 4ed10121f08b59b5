"""Published bounds: one row for each instance and policy."""

from typing import get_args

from dtp_bench.formats.stated import Printed
from dtp_bench.formats.tables.headings import Vocabulary
from dtp_bench.formats.tables.sheet import Row, Sheet
from dtp_bench.formats.tables.table import Table
from dtp_bench.model import InputError, Policy

Reference = dict[tuple[str, str], tuple[Printed | None, Printed | None]]

_FIELDS = Vocabulary(
    {
        "instance": "instance",
        "policy": "policy",
        "upper_bound": "upperbound ub",
        "lower_bound": "lowerbound lb",
    }
)
_UNKNOWN = ("", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none")
_MAX_ROWS = 1_000_000


def parse_reference(sheets: list[Sheet]) -> Reference:
    tables = [table for sheet in sheets if (table := Table.find(sheet, _FIELDS))]
    if not tables:
        raise InputError(f"found no table with the headings '{', '.join(_FIELDS.fields)}'")
    table = max(tables, key=lambda found: len(found.columns))
    table.require(*_FIELDS.fields)
    table.load(_FIELDS, _MAX_ROWS, f"{_MAX_ROWS:,}")
    instance, _, *table.numeric = (table.columns[name] for name in _FIELDS.fields)
    reference: Reference = {}
    for row in table.rows:
        name, policy, bounds = table.label(row, instance), _policy(table, row), _bounds(table, row)
        if reference.setdefault((name, policy), bounds) != bounds:
            raise table.error(row, instance, f"{name!r} already has other bounds under {policy}")
    return reference


def _policy(table: Table, row: Row) -> str:
    text = table.label(row, table.columns["policy"])
    if text.lower() not in get_args(Policy):
        raise table.error(row, table.columns["policy"], f"should be zio or free, found {text!r}")
    return text.lower()


def _bounds(table: Table, row: Row) -> tuple[Printed | None, Printed | None]:
    upper, lower = (_bound(table, row, table.columns[name]) for name in ("upper_bound", "lower_bound"))
    if upper is not None and lower is not None and lower - lower.slack > upper + upper.slack:
        raise table.error(row, table.columns["lower_bound"], f"{lower} is above the upper bound {upper}")
    return upper, lower


def _bound(table: Table, row: Row, column: int) -> Printed | None:
    if row.text(column).lower() in _UNKNOWN:
        return None
    table.number(row, column)
    return Printed.parse(table.digits(row, column))

"""Published bounds: which row belongs to which instance, and how exact its figures are."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from dtp_bench.formats import read_reference
from dtp_bench.formats.files import FileError, read_text
from dtp_bench.formats.stated import Printed
from dtp_bench.study.cases import Case

_LISTED = 3


class Published(NamedTuple):
    """Each figure may be off by its slack, from rounding."""

    upper: float | None = None
    lower: float | None = None
    upper_slack: float = 0.0
    lower_slack: float = 0.0

    @staticmethod
    def of(upper: Printed | None, lower: Printed | None) -> "Published":
        return Published(upper, lower, _slack(upper), _slack(lower))


def _slack(figure: Printed | None) -> float:
    if figure is None:
        return 0.0
    # A program writes 123456 as 123456.0, so a lone zero is no sign of precision.
    return 0.5 if figure.decimals == 1 and figure.is_integer() else figure.slack


def match_reference(path: Path, cases: list[Case]) -> tuple[dict[str, Published], list[str]]:
    """The bounds by instance name, and notes on the instances that get none."""
    rows, roundings = read_reference(path), _roundings(path)
    matched, left_out = {}, dict[str, list[str]]()
    for case in cases:
        key = case.own_name, case.policy
        objection = _objection(case, roundings.get(key)) if key in rows else f"no row under {case.policy}"
        if objection:
            left_out.setdefault(objection, []).append(case.name)
        else:
            matched[case.name] = Published.of(*rows[key])
    notes = [f"{path.name} is not used for {_listing(names)}: {why}" for why, names in left_out.items()]
    return matched, notes


def _objection(case: Case, rounding: str | None) -> str | None:
    if case.name != case.own_name:
        return "different instances share the name"
    if rounding and rounding != case.rounding:
        return f"its figures are for rounding '{rounding}'"
    altered = [what for what in case.altered if not (what == "rounding" and rounding)]
    if altered == ["rounding"]:
        return "the rounding was changed; if the figures are for that rounding, say so in a `rounding` column"
    if altered == ["data"]:
        return "the data differ from the bundled instance of that name"
    return f"{' and '.join(altered)} changed from what the instance file says" if altered else None


def _roundings(path: Path) -> Mapping[tuple[str, str], str]:
    """The optional `rounding` column."""
    lines = [] if path.suffix == ".xlsx" else read_text(path).splitlines()
    header = lines[0].lower() if lines else ""
    if "rounding" not in header:
        return {}
    delimiter = max(",;\t", key=header.count)
    names = [name.strip(' "') for name in header.split(delimiter)]
    found = {}
    for line, row in enumerate(csv.DictReader(lines[1:], names, restval="", delimiter=delimiter), start=2):
        instance, policy, rounding = (
            row.get(name, "").strip() for name in ("instance", "policy", "rounding")
        )
        if rounding not in ("", "none", "nearest"):
            raise FileError(f"{path}: row {line}: rounding should be 'none' or 'nearest', found '{rounding}'")
        found[instance, policy.lower()] = rounding
    return found


def _listing(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)

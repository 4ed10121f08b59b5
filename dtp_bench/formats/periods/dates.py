"""The dates that labels stand for, and the gaps between them."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from dtp_bench.formats.periods.labels import weekdays_of
from dtp_bench.formats.periods.order import PeriodError, is_even, timelines


def dates_of(labels: Sequence[str]) -> list[date] | None:
    """For labels in the order of time. None if they are no dates, or if day and month cannot be told."""
    found = datings(labels, "date")
    return list(map(date.fromordinal, found[0])) if len(found) == 1 else None


def days_per_period(labels: Sequence[str]) -> int | None:
    """The shortest step between dates or weekdays."""
    if weekdays_of(labels):
        return 1
    return min(((after - before).days for before, after in pairwise(dates_of(labels) or ())), default=None)


def gap_among(labels: Sequence[str]) -> str | None:
    """What is missing among dates that do not run by the day, week or month."""
    for at, (before, after) in enumerate(pairwise(weekdays_of(labels))):
        if (after - before) % 7 > 1:
            return (
                f"the days between {labels[at]!r} and {labels[at + 1]!r} are missing, and count for nothing"
            )
    keys = next(iter(datings(labels, "date") or datings(labels, "day")), [])
    steps = [after - before for before, after in pairwise(keys)]
    if len(keys) < 2 or _is_regular(keys):
        return None
    at = steps.index(max(steps))
    return (
        f"{len(keys)} dates over {keys[-1] - keys[0] + 1} days count as {len(keys)} periods in a row, "
        f"although dates are missing, as between {labels[at]!r} and {labels[at + 1]!r}"
    )


def _is_regular(keys: list[int]) -> bool:
    days = list(map(date.fromordinal, keys))
    # Dates without a year were placed in a leap year.
    steps = {
        (after - before).days - (before < date(2000, 2, 29) < after and (after - before).days in (2, 8))
        for before, after in pairwise(days)
    }
    if len(steps) == 1 and (steps == {1} or min(steps) % 7 == 0):
        return True
    return min(steps) >= 28 and max(steps) - min(steps) <= 3


def datings(labels: Sequence[str], kind: str) -> list[list[int]]:
    """The likely ways to read the labels as rising day numbers, the shortest first."""
    try:
        shared = timelines(labels)
    except PeriodError:
        return []
    rising = {
        scheme: keys
        for scheme, keys in shared.items()
        if scheme.kind == kind and all(before < after for before, after in pairwise(keys))
    }
    if not rising:
        return []
    # Nobody puts the month first between points, or a year of two digits first.
    unlikely = {"mdy", "md"} if "." in labels[0] else set()
    unlikely |= set() if re.search("[0-9]{4}", labels[0]) else {"ymd"}
    rising = {scheme: keys for scheme, keys in rising.items() if scheme.detail not in unlikely} or rising
    even = {scheme: keys for scheme, keys in rising.items() if is_even(keys, scheme)}
    found = {tuple(keys) for keys in (even or rising).values()}
    return sorted(map(list, found), key=lambda keys: (keys[-1] - keys[0], keys))

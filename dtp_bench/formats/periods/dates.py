"""The dates that labels stand for, and the gaps between them."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import accumulate, pairwise

from dtp_bench.formats.periods.date_order import convention_of
from dtp_bench.formats.periods.labels import readings, weekdays_of, weeks_of
from dtp_bench.formats.periods.order import PeriodError, is_even, steps_between, timelines


def dates_of(labels: Sequence[str]) -> list[date] | None:
    """For labels in the order of time. None if they are no dates, or if day and month cannot be told."""
    found = datings(labels, "date")
    return list(map(date.fromordinal, found[0])) if len(found) == 1 else None


def days_per_period(labels: Sequence[str]) -> int | None:
    """The shortest step between dates or weekdays."""
    if weekdays_of(labels):
        return 1
    return min(((after - before).days for before, after in pairwise(dates_of(labels) or ())), default=None)


def days_named(label: str, heading: str) -> int | None:
    """The length of a period such as 'week 3' or 'Jan', or of a bare 3 under the heading 'week'."""
    words = [scheme.detail for scheme in readings(label) if scheme.kind == "count"]
    named = {word.split(" ")[0] or heading for word in words}
    return next((days for word, days in (("day", 1), ("week", 7), ("month", 30)) if word in named), None)


def gap_among(labels: Sequence[str]) -> str | None:
    """What is missing among dates that do not run by the day, week or month."""
    for at, (before, after) in enumerate(pairwise(weekdays_of(labels))):
        if (after - before) % 7 > 1:
            return (
                f"the days between {labels[at]!r} and {labels[at + 1]!r} are missing, and count for nothing"
            )
    # The other gaps among numbered weeks are refused, but some calendars have no week 53.
    for at, (earlier, later) in enumerate(pairwise(weeks_of(labels))):
        if (week := (earlier + timedelta(7)).isocalendar()).week == 53 and (later - earlier).days == 14:
            return f"{week.year}-W53 is missing between {labels[at]!r} and {labels[at + 1]!r}"
    keys = next(iter(datings(labels, "date") or datings(labels, "day")), [])
    steps = [after - before for before, after in pairwise(keys)]
    if len(keys) < 2 or _is_regular(set(steps)):
        return None
    at = steps.index(max(steps))
    return (
        f"{len(keys)} dates over {keys[-1] - keys[0] + 1} days count as {len(keys)} periods in a row, "
        f"although dates are missing, as between {labels[at]!r} and {labels[at + 1]!r}"
    )


def _is_regular(steps: set[int]) -> bool:
    if len(steps) == 1 and (steps == {1} or min(steps) % 7 == 0):
        return True
    return min(steps) >= 28 and max(steps) - min(steps) <= 3


def datings(labels: Sequence[str], kind: str) -> list[list[int]]:
    """The likely ways to read the labels as rising day numbers, the shortest first."""
    try:
        shared = timelines(labels)
    except PeriodError:
        return []
    for scheme, keys in shared.items():
        if scheme.kind == "day" and max(steps := steps_between(keys, scheme), default=0) < 183:
            shared[scheme] = list(accumulate(steps, initial=keys[0]))  # on into the next year
    rising = {
        scheme: keys
        for scheme, keys in shared.items()
        if scheme.kind == kind and all(before < after for before, after in pairwise(keys))
    }
    if not rising:
        return []
    likely = convention_of(labels).orders
    rising = {s: keys for s, keys in rising.items() if any(o.startswith(s.detail) for o in likely)} or rising
    even = {scheme: keys for scheme, keys in rising.items() if is_even(keys, scheme)}
    found = {tuple(keys) for keys in (even or rising).values()}
    return sorted(map(list, found), key=lambda keys: (keys[-1] - keys[0], keys))

"""Headings that are not understood: one message for all of them, with the flags that would settle them."""

import re
import shlex
from collections.abc import Iterable
from itertools import groupby

from dtp_bench.formats.files import FileError
from dtp_bench.formats.notes import Unknown


class HeadingsError(FileError):
    unknown: Iterable[Unknown] = ()


def headings_error(unknown: Iterable[Unknown]) -> HeadingsError:
    listed = list({each.heading: each for each in reversed(list(unknown))}.values())[::-1]
    error = HeadingsError(_message(listed))
    error.unknown = listed
    return error


def _message(unknown: list[Unknown]) -> str:
    tables = groupby(unknown, key=lambda each: each.place)
    places = "; ".join(f"{place}, {', '.join(each.column for each in group)}" for place, group in tables)
    several = len(unknown) > 1
    if obstacles := dict.fromkeys(each.obstacle for each in unknown if each.obstacle):
        outcome = f": {'; '.join(obstacles)}"
    else:
        outcome = f", so {'these columns are' if several else 'this column is'} skipped with any rule there"
    flags = " ".join(f"--column {_quoted(f'{each.heading}={each.guess}')}" for each in unknown)
    remedy = f"Say what {'each' if several else 'it'} means, after checking this guess: {flags}"
    return f"{places}: unknown heading{'s' * several}{outcome}. {remedy}"


def _quoted(text: str) -> str:
    """Double quotes suit every shell, unless it would expand something between them."""
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'

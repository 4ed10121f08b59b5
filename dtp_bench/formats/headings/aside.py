"""What is set aside: by the user, with a # or with --column, or as no part of the problem."""

import re

from dtp_bench.formats.headings.matching import IGNORE, Explained, key
from dtp_bench.formats.headings.totals import mentions_total

_UNLESS_PERIOD = "town|county|state|province|country|district|email|contact|manager|owner|website"
_ASIDE = re.compile(
    r"(?:notes?|comments?|remarks?|memo|description|address|street|city|region|zone|postcode|postalcode|zip"
    rf"|zipcode|phone|telephone|tel|no|nr|index|unnamed|{_UNLESS_PERIOD}|비고|메모|주소|번호|순번)\d*"
)


def is_marked(text: str) -> bool:
    """Whether a heading, a row's first cell or a sheet's name begins with the # that sets it aside."""
    return text.startswith("#")


def unmarked(text: str) -> str:
    return text.lstrip("# ")


def is_hidden(heading: str) -> bool:
    """A column that the user has set aside. What --column says outranks a #."""
    return heading.meaning == IGNORE if isinstance(heading, Explained) else is_marked(heading)


def is_aside(heading: str) -> bool:
    """A column that is no part of the problem, even if it holds numbers."""
    if isinstance(heading, Explained):  # as something that this table has no use for
        return True
    return is_hidden(heading) or mentions_total(heading) or bool(_ASIDE.fullmatch(key(heading)))


def may_be_period(heading: str) -> bool:
    """An aside such as 'State 1', which is a period if nothing else holds demand."""
    return not is_marked(heading) and bool(re.fullmatch(rf"(?:{_UNLESS_PERIOD})\d+", key(heading)))

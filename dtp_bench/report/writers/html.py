"""The report as one page that needs no other file and no network."""

import base64
import math
from importlib.resources import files
from itertools import count

from jinja2 import Environment, StrictUndefined

from dtp_bench.report.document import Document, Picture, Table
from dtp_bench.report.words import spans

MAX_ROWS = 2000  # of one table; the files under tables/ have them all


def _asset(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _address(picture: Picture) -> str:
    """As an image, each SVG keeps its ids and styles to itself."""
    return "data:image/svg+xml;base64," + base64.b64encode(picture.svg).decode("ascii")


def page(document: Document) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests.update(table=lambda block: isinstance(block, Table), finite=math.isfinite)
    return environment.from_string(_asset("page.html.j2")).render(
        document=document,
        css=_asset("page.css"),
        script=_asset("sort.js"),
        address=_address,
        spans=spans,
        max_rows=MAX_ROWS,
        next_table=count(1).__next__,
        next_figure=count(1).__next__,
    )

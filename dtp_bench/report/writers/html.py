"""The report as one page that needs no other file and no network."""

import base64
import math
from itertools import count

from dtp_bench.report.document import Document, Picture, Table, column_groups
from dtp_bench.report.words import spans
from dtp_bench.report.writers import templates

MAX_ROWS = 2000  # of one table; the files under tables/ have them all


def _address(picture: Picture) -> str:
    """As an image, each SVG keeps its ids and styles to itself."""
    return "data:image/svg+xml;base64," + base64.b64encode(picture.svg).decode("ascii")


def page(document: Document) -> str:
    environment = templates.environment()
    environment.tests.update(table=lambda block: isinstance(block, Table), finite=math.isfinite)
    return environment.get_template("page.html.j2").render(
        document=document,
        column_groups=column_groups,
        address=_address,
        spans=spans,
        max_rows=MAX_ROWS,
        next_table=count(1).__next__,
        next_figure=count(1).__next__,
    )

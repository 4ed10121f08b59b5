"""The page in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
FLAGS += " --disable-component-update --disable-sync --dump-dom"
FLAGS += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
# A frame, since the browser will not make its own window as narrow as a phone.
PROBE = """<iframe style="width: 360px" srcdoc="{page}"></iframe><pre></pre><script>
onload = () => {{
  const page = frames[0].document, table = page.querySelector("#table-comparison");
  const heading = [...table.rows[0].cells].find((cell) => cell.textContent === "Mean");
  const column = () => [...table.tBodies[0].rows].map((row) => row.cells[heading.cellIndex].textContent);
  const sorted = () => (heading.click(), column());
  document.querySelector("pre").textContent = JSON.stringify({{
    orders: [sorted(), sorted()],
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: [...page.images].map((image) => image.naturalWidth > 0),
    requests: frames[0].performance.getEntriesByType("resource").length,
  }});
}};
</script>"""


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_page_sorts_and_fits_a_phone_without_the_network(report, tmp_path):
    page, probe = (report / "report.html").read_text(encoding="utf-8"), tmp_path / "probe.html"
    probe.write_text('<meta charset="utf-8">' + PROBE.format(page=html.escape(page)), encoding="utf-8")
    command = [BROWSER, *FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}", probe.as_uri()]
    dump = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.findall("<pre>(.*?)</pre>", dump)[-1]))
    means = [f"{mean:,.2f}" for mean in (900, 930, 960, 990, 1020, 1050, 1050, 1080)]
    assert seen["orders"] == [[*means, "–"], [*reversed(means), "–"]]
    assert (seen["overflow"], seen["requests"], seen["images"]) == (0, 0, [True] * 7)

"""The report in headless Chromium."""

import json
import re

from tests.reporting.figure_trials import gbsg2, shaped
from tests.reporting.page_checks import chromium, report

PROBE = """<script>onload = () => document.body.textContent = JSON.stringify({
  images: [...document.images].map(image => image.naturalWidth > 0 && image.height > 50),
  requests: performance.getEntriesByType("resource").map(entry => entry.name),
  tooWide: [document.documentElement, ...document.querySelectorAll("section, .scroll")]
    .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 60)),
})</script>"""


def probe(html, folder):
    (folder / "probe.html").write_text(html, encoding="utf-8")
    dom = chromium(folder / "probe.html", "--window-size=900,1200", "--dump-dom")
    return json.loads(re.search(r"<body[^>]*>(.*)</body>", dom, re.DOTALL)[1])


def test_every_figure_loads_and_long_names_fit_the_page(tmp_path):
    page = report(shaped("binary", 1, True), tmp_path)
    # The report's own policy forbids scripts, and would also hide a request.
    html, n_policies = re.subn(r'<meta http-equiv="Content-Security-Policy".*', PROBE, page.html)
    assert n_policies == 1
    assert probe(html, tmp_path) == {"images": [True] * 6, "requests": [], "tooWide": []}


def test_the_notebook_display_fits_a_cell(tmp_path):
    fragment = shaped("binary", 1, True)._repr_html_()
    assert probe(PROBE + fragment, tmp_path)["tooWide"] == []


def test_it_prints_on_a_few_pages(tmp_path):
    report(gbsg2(), tmp_path)
    chromium(tmp_path / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    pages = re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())
    assert 5 <= len(pages) <= 9

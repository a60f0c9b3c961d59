"""Documents as Chromium prints them."""

import getpass
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support import EXAMPLES, need
from wayside.languages import Language
from wayside.reports.review import review
from wayside.stations.reader import read_station

PRINTED_WIDTH = 696  # of A4 between the margins, in CSS pixels


@pytest.mark.slow
def test_the_loops_report_fits_fifteen_pages():
    need("chromium")
    station = read_station(EXAMPLES / "loop.toml")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-gpu", "--disable-background-networking"],
            chromium_sandbox=getpass.getuser() != "root",  # Chromium has none for root
        )
        page = browser.new_page(viewport={"width": PRINTED_WIDTH, "height": 1000})
        page.emulate_media(media="print")
        for language in Language:
            page.set_content(review(station, language=language).html)
            # Chromium would shrink a page that is too wide, and so need fewer sheets.
            assert page.evaluate("document.documentElement.scrollWidth") == PRINTED_WIDTH
            pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))
            assert 3 <= pages <= 15 - 3  # the proof of a build needs room too

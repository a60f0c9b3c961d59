import getpass
import shutil
from urllib.parse import urlsplit

import pytest

from tests.support import need
from tests.wayside.panel.rig import PATIENCE_SECONDS

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def browser():
    need("chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=FLAGS,
            chromium_sandbox=getpass.getuser() != "root",  # Chromium has none for root
        )


@pytest.fixture
def page(browser):
    """It must raise no error, and ask no other server for anything."""
    with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        errors, hosts = [], set()
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
        yield page
    assert not errors
    assert len(hosts - {""}) == 1

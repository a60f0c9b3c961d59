"""What a person does on the page."""

from contextlib import suppress

from playwright.sync_api import TimeoutError as TimedOut


def symbol(page, device):
    return page.locator(f'[data-device="{device}"]').first


def choose(page, device):
    symbol(page, device).locator(".plate, button").first.click()


def press(page, selector):
    """On a busy machine the page may go stale for a moment, and then it takes no click."""
    for _ in range(5):
        with suppress(TimedOut), page.expect_request("**/command", timeout=10_000):
            return page.click(selector)
    raise AssertionError(f"{selector} sends no command")


def lit(page, signal):
    return symbol(page, signal).locator(".lamp.lit")

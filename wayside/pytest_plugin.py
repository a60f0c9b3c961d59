"""The `wayside_bench` fixture. pytest loads this in every run, so it imports nothing of weight."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from os import PathLike
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from wayside.bench.interface import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("wayside").addoption(
        "--wayside-port",
        action="append",
        metavar="URL",
        help="run wayside_bench on the board at this port, not on the twin; repeat for each board",
    )


@pytest.fixture
def wayside_bench(request: pytest.FixtureRequest) -> Iterator[Callable[..., "Bench"]]:
    """Call it with a station file, relative to the test's own, for a Bench in its initial state.
    It is closed after the test."""
    from wayside.opening import open_bench

    ports = request.config.getoption("--wayside-port")
    with ExitStack() as stack:

        def opened(station: str | PathLike[str], *, paced: bool = False) -> "Bench":
            path = request.path.parent / station
            bench = stack.enter_context(open_bench(path, ports, paced=paced))
            if ports:  # a board keeps what the last test left
                bench.reset()
                bench.settle()
                bench.events()
            return bench

        yield opened

"""Puts a running station, or an acceptance run, on the panel."""

import asyncio
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from aiohttp import web

from synth.errors import WaysideError
from wayside.bench.interface import Bench
from wayside.bench.twin import Twin
from wayside.languages import Language, Translator
from wayside.panel.acceptance import AcceptanceProgress
from wayside.panel.controller import Controller
from wayside.panel.orders import OrderQueue
from wayside.panel.page import page_html
from wayside.panel.site import MAX_COMMAND_BYTES as MAX_COMMAND_BYTES
from wayside.panel.site import Site, command_in
from wayside.protocols.serving import Service
from wayside.scenarios.watchdogs import Finding
from wayside.stations.station import Station

if TYPE_CHECKING:
    from wayside.panel.wiring_check import WiringCheck

T = TypeVar("T")

PATIENCE_SECONDS = 3  # a command that the bench has not begun by then is dropped
_VIEW = "/view/{after:[0-9]{1,15}}"


@contextmanager
def serving_panel(
    bench: Bench,
    service: Service,
    address: str,
    *,
    language: Language = Language.EN,
    ports: Sequence[str] = (),
    orders: OrderQueue | None = None,
    automatic_trains: bool = False,
    acceptance: AcceptanceProgress | None = None,
    tell: Callable[[Finding], None] | None = None,
) -> Iterator[str]:
    """Gives the panel's URL, and adds it to the service's descriptions. `address` is HOST:PORT.

    Enter and leave it on the bench's thread. `language` is that of a page that asks for no other.
    With `orders` the panel sets routes, and with `automatic_trains` it also runs trains by itself.
    `tell` hears each finding of the panel's watchdogs.
    """
    _ = Translator(language)
    is_alone = not service.servers and not (orders and orders.rig.lock_step)
    wiring = _wiring_check(bench, ports, _) if is_alone else None
    with closing(
        Controller(bench, _, orders=orders, wiring=wiring, automatic_trains=automatic_trains)
    ) as controller:
        controller.tell = tell
        page = partial(page_html, bench.station, run=controller.run, ports=ports)
        site = Site(address, language, partial(page, controller=controller, acceptance=acceptance))
        routes = _bench_routes(site, controller, service)
        routes += _acceptance_routes(site, acceptance) if acceptance else []
        with site.serving(routes, service.descriptions.append) as url:
            yield url


@contextmanager
def serving_acceptance(
    station: Station,
    acceptance: AcceptanceProgress,
    address: str,
    tell: Callable[[str], None],
    *,
    language: Language = Language.EN,
) -> Iterator[str]:
    """A panel with no live station, for a run that has a bench of its own. Gives its URL."""
    run = secrets.token_hex(8)

    async def view(request: web.Request) -> web.Response:
        counts = dict.fromkeys(("now", "eventCount", "findingCount", "actions"), 0)
        nothing: dict[str, object] = {
            "station": None,
            "requests": None,
            "events": [],
            "findings": [],
        }
        return web.json_response({"run": run, **counts, **nothing})

    site = Site(
        address, language, partial(page_html, station, run=run, ports=(), acceptance=acceptance)
    )
    with site.serving([web.get(_VIEW, view), *_acceptance_routes(site, acceptance)], tell) as url:
        yield url


def _wiring_check(bench: Bench, ports: Sequence[str], _: Translator) -> "WiringCheck | None":
    """The twin has no wires."""
    if isinstance(bench, Twin):
        return None
    from wayside.link.board import BoardBench
    from wayside.panel.wiring_check import WiringCheck

    return WiringCheck(bench, ports, _) if isinstance(bench, BoardBench) else None


def _bench_routes(site: Site, controller: Controller, service: Service) -> list[web.RouteDef]:
    async def on_bench(request: web.Request, function: Callable[[Translator], T]) -> T:
        _ = site.translator(request)
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                return await asyncio.wrap_future(service.submit(partial(function, _)))
        except TimeoutError:
            raise WaysideError(_("The station does not answer.")) from None

    async def view(request: web.Request) -> web.Response:
        seen = await on_bench(request, partial(controller.view, int(request.match_info["after"])))
        return web.json_response(seen | {"requests": service.polled if service.servers else None})

    async def scenario(request: web.Request) -> web.Response:
        text = await on_bench(request, controller.scenario)
        return web.Response(text=text, content_type="application/toml")

    async def command(request: web.Request) -> web.Response:
        await on_bench(request, partial(controller.obey, await command_in(request)))
        return web.Response(status=204)

    routes = [web.get(_VIEW, view), web.get("/scenario", scenario), web.post("/command", command)]
    if check := controller.wiring:

        async def wiring(request: web.Request) -> web.Response:
            return web.json_response(await on_bench(request, check.view))

        async def sheet(request: web.Request) -> web.Response:
            return web.Response(text=await on_bench(request, check.sheet))

        routes += [web.get("/wiring", wiring), web.get("/wiring-sheet", sheet)]
    return routes


def _acceptance_routes(site: Site, acceptance: AcceptanceProgress) -> list[web.RouteDef]:
    async def view(request: web.Request) -> web.Response:
        return web.json_response(acceptance.view(site.translator(request)))

    async def failure(request: web.Request) -> web.Response:
        index, _ = int(request.match_info["index"]), site.translator(request)
        return web.json_response(await asyncio.to_thread(acceptance.replay, index, _))

    async def command(request: web.Request) -> web.Response:
        acceptance.obey(await command_in(request), site.translator(request))
        return web.Response(status=204)

    return [
        web.get("/acceptance", view),
        web.get("/acceptance/{index:[0-9]{1,6}}", failure),
        web.post("/acceptance", command),
    ]

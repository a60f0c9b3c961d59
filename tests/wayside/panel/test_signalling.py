"""The signalling panel, the wiring check and acceptance, in headless Chromium."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.support import ROOT
from tests.wayside.panel.hands import choose, lit, press, symbol
from tests.wayside.panel.rig import CARELESS, announced, example, halt, process, served
from wayside.acceptance import AcceptanceRun
from wayside.bench.patient_twin import PatientTwin
from wayside.link.board import BoardBench
from wayside.panel.acceptance import AcceptanceProgress
from wayside.panel.server import serving_acceptance
from wayside.scenarios.lock_step import reference_lock_step
from wayside.scenarios.rig import Rig
from wayside.stations.reader import read_station


def signalled(station, **options):
    return served(PatientTwin(station), lock_step=reference_lock_step(), **options)


def style(locator, name):
    return locator.evaluate("(node, name) => getComputedStyle(node)[name]", name)


def test_a_route_is_set_by_entrance_and_exit_and_a_numbered_train_takes_it(page):
    layout = example("loop").layout
    with signalled(example("loop")) as panel:
        page.goto(panel.url)
        expect(lit(page, "Н")).to_have_text(["R"])
        for _ in range(5):  # a page that is stale for a moment takes no entrance
            if not page.locator(".entrance").count():
                choose(page, "Н")
        assert sorted(page.locator(".exit .name").all_text_contents()) == ["3П", "IП", "Н1", "Н3"]
        press(page, '[data-device="Н1"] .plate')
        expect(page.locator("#routes p")).to_have_text("Н-IП set, signal open")
        pieces = page.wait_for_function("""() => {
            const lit = [...document.querySelectorAll("#plan .route")];
            const seen = lit.filter((piece) => getComputedStyle(piece).stroke !== "none");
            return seen.length && seen.map((piece) => +piece.dataset.piece);
        }""").json_value()
        assert {layout.pieces[each].section for each in pieces} == {"1СП", "IП"}
        expect(page.locator(".tile:visible")).to_have_count(0)

        press(page, "#send")
        marker = page.locator(".marker .number")
        expect(marker).to_have_text("1")
        start = page.evaluate("document.querySelector('.number')?.getBoundingClientRect().x ?? 0")
        page.wait_for_function(
            "x => document.querySelector('.number')?.getBoundingClientRect().x > x + 5", arg=start
        )
        press(page, "#routes .cancel")
        expect(page.locator("#routes p")).to_contain_text(re.compile(r"free in about 1\d\d s"))
        expect(lit(page, "Н")).to_have_text(["R"])

        choose(page, "2")
        press(page, '.keys [value="minus"]')
        expect(page.locator('[data-signal="2.to_minus"] .level')).to_have_text("1")
        page.select_option("#language", "uk")
        expect(page.locator("#routes p")).to_contain_text("розімкнеться")
        expect(page.locator("#trains")).to_contain_text("Поїзд 1")


def test_a_route_button_reads_on_and_chosen_looks_unlike_forced(page):
    with served(PatientTwin(example("loop"))) as panel:
        page.goto(panel.url)
        press(page, '[name="Н-IП.pressed"]')
        expect(symbol(page, "Н-IП")).to_have_text("Н-IП on")
        choose(page, "2")
        press(page, '[data-signal="2.motor"] [value="1"]')
        expect(symbol(page, "2").locator(".badge.force")).to_be_visible()
        frame = style(symbol(page, "2").locator(".plate"), "stroke")
        assert frame not in ("none", style(symbol(page, "2").locator(".force rect"), "fill"))


@pytest.mark.parametrize("language", ["en", "uk"])
def test_the_plan_fills_each_screen_and_no_words_are_cut_off(page, language):
    with signalled(example("loop")) as panel:
        page.goto(f"{panel.url}?lang={language}")
        choose(page, "2")
        expect(page.locator("body")).not_to_have_class("stale")
        for width, height in ((1366, 768), (2560, 1440)):
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_function(
                "() => document.querySelector('#plan svg').clientWidth > 0.95 * innerWidth"
            )
            cut_off = page.evaluate("""() => [...document.querySelectorAll("body, header, main *")]
                .filter((node) => node.scrollWidth > node.clientWidth + 1 && node.clientWidth)
                .map((node) => node.textContent)""")
            assert cut_off == []
            assert page.locator("header").bounding_box()["height"] < height / 15


@pytest.mark.slow
def test_crossings_slips_and_axle_counters_are_alive_on_the_plan(page):
    station = read_station(ROOT / "docs" / "images" / "plan-symbols.toml")
    with served(PatientTwin(station)) as panel:
        page.goto(panel.url)
        crossing, counter = symbol(page, "Переїзд"), symbol(page, "НАП")
        expect(crossing).to_have_accessible_name("Переїзд: open to the road")
        assert style(crossing.locator(".barrier"), "visibility") == "hidden"
        choose(page, "Переїзд")
        press(page, '[data-signal="Переїзд.close"] [value="1"]')
        expect(crossing).to_have_accessible_name("Переїзд: closing")
        page.select_option('select[name="Переїзд"]', "lowered")
        expect(crossing).to_have_accessible_name("Переїзд: closed to the road")
        assert style(crossing.locator(".barrier"), "visibility") == "visible"

        choose(page, "7")
        page.select_option('select[name="7"]', "at_minus")
        expect(page.locator('.blade.set[data-point="7"]')).to_have_class("blade minus set")
        expect(page.locator('.blade.set[data-point="5"]')).to_have_class("blade plus set")

        press(page, "#send")
        expect(counter).to_have_accessible_name("НАП: occupied")
        choose(page, "НАП")
        press(page, '[name="НАП.b_failed"]')
        expect(counter).to_have_class(re.compile("disturbed"))


def test_a_failed_check_is_replayed_along_the_slider(page, tmp_path):
    progress, loop = AcceptanceProgress(), example("loop")
    with (
        Rig(loop, lock_step=CARELESS) as rig,
        serving_acceptance(loop, progress, "0", print) as url,
    ):
        progress.follow(run := AcceptanceRun(rig, tmp_path, routes=["Ч-3П"], rules=[3]))
        page.goto(url)
        expect(page.locator("#acceptance-count")).to_have_text(f"0 / {run.result.planned}")
        expect(page.locator("#acceptance-verdict")).to_be_empty()
        run.run(progress.report)
        progress.finish()
        expect(page.locator("#acceptance-verdict")).to_have_text("failed")

        page.click("#failures button >> nth=0")
        point = symbol(page, "2").locator(".name")
        expect(point).to_have_text("2?")
        expect(symbol(page, "Ч")).to_have_class(re.compile("proceed"))
        expect(page.locator("#plan .route.train")).not_to_have_count(0)
        page.locator("#replay-time").fill("0")
        expect(point).to_have_text("2+")
        expect(lit(page, "Ч")).to_have_text(["R"])
        expect(page.locator("#plan .route")).to_have_count(0)
        page.click('#replay-events li:has-text("Ч.proceed = 1")')
        expect(point).to_have_text("2−")
        page.click("#replay-play")
        expect(page.locator("#replay-bar")).to_have_class("failed")
        expect(point).to_have_text("2?")
        page.click("#replay-close")
        expect(page.locator(".lit")).to_have_count(0)


@pytest.mark.slow
def test_acceptance_starts_from_the_live_panel_and_leaves_it_alone(page, tmp_path):
    loop = example("loop")
    progress = AcceptanceProgress(Rig(loop, lock_step=CARELESS), tmp_path)
    with closing(progress), signalled(loop, acceptance=progress) as panel:
        page.goto(f"{panel.url}#acceptance")
        page.select_option("#acceptance-start select", "Ч-IП")
        page.click("#acceptance-start button")
        page.click("#failures button >> nth=0")
        expect(symbol(page, "Ч")).to_have_class(re.compile("proceed"))
        page.click('#tabs [value="station"]')
        expect(lit(page, "Ч")).to_have_text(["R"])


@pytest.mark.slow
def test_the_wiring_is_checked_from_the_page(page, tmp_path):
    def answer(question, word):
        expect(page.locator(".question")).to_contain_text(question)
        press(page, f'.answers [value="{word}"]')

    with BoardBench(halt(tmp_path), ["sim://"]) as bench, served(bench) as panel:
        page.goto(f"{panel.url}#wiring")
        press(page, "#wiring-start button")
        answer("Every output is off", "yes")
        answer("1.plus", "no")
        page.check('.choices [value="1.minus"]')
        answer("Which lines", "lines")
        answer("1.minus", "yes")
        expect(page.locator('[data-line="1.plus"]')).to_contain_text("swapped")
        press(page, "#wiring-stop")
        expect(page.locator("#wiring-verdict")).to_have_text("failed")
        with page.expect_download() as download:
            page.click("#wiring-sheet")
        assert "swapped" in download.value.path().read_text("utf-8")


@pytest.mark.slow
def test_the_demo_runs_trains_from_any_folder(page, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)
    with process("-m", "wayside", "demo", "--panel", "0", "--no-browser") as server:
        page.goto(announced(server)[1])
        expect(page.locator("h1")).to_have_text("reference")
        expect(page.locator(".marker .number").first).to_have_text("1")
        expect(page.locator("#plan .route.train")).not_to_have_count(0)
        press(page, "#automatic")
        expect(page.locator("#automatic")).not_to_be_checked()
        expect(page.locator("#findings")).to_have_text("None")
        server.terminate()
        server.wait()
    assert not list(tmp_path.iterdir())

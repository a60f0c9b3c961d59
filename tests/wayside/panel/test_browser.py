"""The page itself, in headless Chromium."""

import re
from itertools import combinations
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support import EXAMPLES, wayside
from tests.wayside.link import rig as boards
from tests.wayside.panel.hands import choose, lit, press, symbol
from tests.wayside.panel.rig import announced, example, process, served
from wayside.bench.twin import Twin
from wayside.languages import Language
from wayside.library import load_model
from wayside.stations.reader import read_station
from wayside.stations.station import Station

INTERLOCKING = EXAMPLES / "interlocking" / "interlocking.py"


@pytest.mark.slow
def test_a_clicked_fault_closes_the_signal_and_the_saved_scenario_replays(page, tmp_path):
    station, saved = EXAMPLES / "loop.toml", tmp_path / "saved.toml"
    with process("-m", "wayside", "serve", station, "--panel", "0", "--modbus", "0") as server:
        text, url = announced(server)
        with process(INTERLOCKING, re.search(r"Modbus TCP on (\S+)", text)[1]):
            page.goto(url)
            expect(lit(page, "Н")).to_have_text(["R"])
            expect(page.locator("#client")).to_have_text("A client is polling")
            page.wait_for_timeout(1000)
            press(page, '[name="Н-IП.pressed"]')
            expect(lit(page, "Н")).to_have_text(["Y"])
            expect(symbol(page, "1/3").locator(".name")).to_have_text("3+")
            page.wait_for_timeout(2000)

            choose(page, "1/3")
            press(page, '[name="1/3.detection_lost"]')
            expect(lit(page, "Н")).to_have_text(["R"])
            expect(symbol(page, "1/3").locator(".name")).to_have_text("3?")
            expect(page.locator("#faults")).to_contain_text("1/3.detection_lost")
            expect(page.locator("#events")).to_contain_text(re.compile(r"\.\d{3} Н.proceed = 0"))
            page.wait_for_timeout(2000)
            with page.expect_download() as download:
                page.click("#save")
            download.value.save_as(saved)

        server.kill()
        expect(page.locator("#alarm")).to_contain_text("The link to the server is lost.")
        expect(page.locator(".lit")).to_have_count(0)

    assert re.search(
        r'(?s)"Н.proceed" = true.*detection_lost.*"Н.proceed" = false', saved.read_text("utf-8")
    )
    wayside("run", station, saved, "--under-test", f'python "{INTERLOCKING}" {{modbus}}')


def test_forcing_trains_findings_and_reset(page):
    with served(Twin(example("loop"), paced=True)) as panel:
        page.goto(panel.url)
        choose(page, "2")
        page.select_option('select[name="2"]', "at_minus")
        expect(page.locator('.blade.set[data-point="2"]')).to_have_class("blade minus set")
        expect(page.locator("#summary")).to_have_text("detected at minus")
        for port in ("to_plus", "to_minus"):
            press(page, f'[data-signal="2.{port}"] [value="1"]')
        expect(page.locator("#findings")).to_contain_text("point 2 is commanded both ways")
        expect(page.locator("#faults li")).to_have_count(3)
        press(page, '#faults li:has-text("2.to_plus") >> text=Release')
        expect(page.locator('[data-signal="2.to_plus"] .level')).to_have_text("0")

        page.click('[data-end="east"]')
        press(page, "#send")
        expect(page.locator("#trains")).to_contain_text("Train 1")
        expect(symbol(page, "ЧАП")).to_have_accessible_name("ЧАП: occupied")
        expect(symbol(page, "ЧАП").locator(".rail")).to_have_css("stroke-width", "8px")
        expect(symbol(page, "НАП").locator(".rail")).to_have_css("stroke-width", "3px")

        page.on("dialog", lambda dialog: dialog.accept())
        press(page, "#reset")
        expect(symbol(page, "ЧАП")).to_have_accessible_name("ЧАП: free")
        expect(page.locator("#faults")).to_have_text("None")


def expect_nothing_known(page, loss):
    expect(page.locator("#alarm")).to_contain_text(loss)
    expect(page.locator("#link")).to_have_text("No data")
    expect(page.locator("[data-device]:not(.unknown), .blade.set, .lit")).to_have_count(0)
    expect(page.locator("#device :enabled:not(option), #reset:enabled")).to_have_count(0)
    assert set(page.locator("#device .level").all_inner_texts()) == {"?"}


def test_a_hung_server_is_not_shown_as_live_and_a_new_one_is_found(page):
    with served(Twin(example("loop"), paced=True)) as panel:
        page.goto(panel.url)
        choose(page, "2")
        expect(page.locator("#link")).to_have_text("Live")
        panel.running.clear()
        expect_nothing_known(page, "server")
        panel.running.set()
        expect(page.locator("#summary")).to_have_text("detected at plus")
    with served(Twin(boards.station(), paced=True), urlsplit(panel.url).netloc):
        expect(page.locator("h1")).to_have_text("tiny")


def test_a_board_is_worked_and_its_loss_is_told(page):
    bench, cable = boards.connect(Station("tiny", {"6СП": boards.track()}))
    with bench, served(bench, ports=["cable"]) as panel:
        page.goto(panel.url)
        choose(page, "6СП")
        press(page, '[name="6СП.rail_broken"]')
        expect(page.locator("#summary")).to_have_text("occupied with no train")
        cable.cut()
        expect_nothing_known(page, "The link to the board is lost.")
        command = (
            "fetch('command', {method: 'POST', body: '{\"reset\": true}'}).then(x => x.status)"
        )
        assert page.evaluate(command) == 503
        cable.mend()
        expect(page.locator("#summary")).to_have_text("occupied with no train")


def test_users_text_stays_text_on_the_plan_and_off_it(page, tmp_path):
    names = ['</script><img src=x onerror=a()>"', "{{7*7}}{name}\\&lt;", "__proto__"]
    (tmp_path / "odd.toml").write_text(
        f"""format = 1
        name = "odd"
        [devices]
        '{names[0]}' = {{ model = "track-circuit" }}
        '{names[1]}' = {{ model = "track-circuit" }}
        '{names[2]}' = {{ model = "neutral-relay" }}
        [layout]
        ends = ['<b>end']
        tracks = [['<b>end', '{names[0]}']]
        """
    )
    with served(Twin(read_station(tmp_path / "odd.toml"), paced=True)) as panel:
        page.goto(panel.url)
        for name in names:
            page.fill("#find", name)
            expect(page.locator("#device h2 b")).to_have_text(name)
            press(page, '#device [data-signal] [value="1"] >> nth=0')
            expect(page.locator("#faults")).to_contain_text(f"{name}.")
            expect(page.locator("#events .force").first).to_contain_text(f"{name}.")
        assert page.locator("#plan .name").all_text_contents() == [names[0], "<b>end"]
        expect(page.locator("img, option b, #plan b")).to_have_count(0)


def test_a_station_with_no_layout_is_worked_from_tiles_in_ukrainian(page):
    station = Station("bare", {"1": load_model("point"), "Н": load_model("entry-signal")})
    with served(Twin(station, paced=True), language=Language.UK) as panel:
        page.goto(panel.url)
        expect(page.locator(".tile")).to_have_text(["1 плюсовий контроль", "Н закритий, погаслий"])
        choose(page, "1")
        press(page, '[name="1.trailed"]')
        expect(symbol(page, "1")).to_contain_text("немає контролю")
        expect(page.locator("#save")).to_have_text("Зберегти як сценарій")


def test_the_reference_station_is_legible_on_a_laptop(page):
    with served(Twin(example("reference"), paced=True)) as panel:
        page.goto(panel.url)
        expect(page.locator(".point.at-plus")).to_have_count(40)
        # As the browser has really set them, in its own font.
        boxes, missed, size = page.evaluate("""() => {
            document.getElementById("alarm").hidden = true; // a busy machine may raise it
            const names = [...document.querySelectorAll("#plan .name")];
            const marks = [...names, ...document.querySelectorAll("#plan .lamp circle")];
            const isHit = (name) => {
                name.scrollIntoView({ block: "center", inline: "center" });
                const { x, y, width, height } = name.getBoundingClientRect();
                const found = document.elementFromPoint(x + width / 2, y + height / 2);
                return name.parentNode.contains(found);
            };
            return [
                marks.map((x) => x.getBBox()).map((x) => [x.x, x.y, x.x + x.width, x.y + x.height]),
                names.filter((name) => !isHit(name)).map((name) => name.textContent),
                13 * names[0].getScreenCTM().a,
            ];
        }""")
    for a, b in combinations(boxes, 2):
        assert min(min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])) < 1, (a, b)
    assert len(boxes) > 200 and not missed and size >= 11

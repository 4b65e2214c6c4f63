"""Reports in a real browser."""

import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import gridcon
from gridcon.analysis import Dispatch
from gridcon.plots import Answer, Chapter, Chart, Table, bar_chart, heat_map, line_chart

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
AWKWARD = "</script><img src=x onerror=alert(1)><b>$a$ & %{x}"
YEAR = "figure:has(.controls)"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")


@contextmanager
def browser():
    # No fixture: while playwright runs, the thread has an event loop that other tests trip over.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@contextmanager
def opened(chromium, path, **device):
    """The page with all its charts drawn. It may raise no error, and ask for nothing."""
    page, faults = chromium.new_page(**device), []
    page.set_default_timeout(120_000)
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    own = (path.as_uri(), "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    assert page.locator("figure[data-view]:not(.live)").count() == 0
    yield page
    assert faults == []
    page.close()


def assert_fits(page):
    """Nothing is wider than the screen, and no chart has text under 11 pixels."""
    boxes = "[document.documentElement, ...document.querySelectorAll('.scroll, .picture')]"
    assert page.evaluate(f"{boxes}.filter(x => x.scrollWidth > x.clientWidth + 1).length") == 0
    sizes = "[...document.querySelectorAll('.chart text')].map(x => getComputedStyle(x).fontSize)"
    assert min(float(size.removesuffix("px")) for size in page.evaluate(sizes)) >= 11


def a_year(folder):
    """The load is 10 kW, but for 1,234 kW in one quarter hour. A plant gives 4 kW throughout."""
    index = pd.date_range("2025", "2026", freq="15min", tz="Europe/Berlin", inclusive="left")
    load = pd.Series(10.0, index)
    load["2025-10-26 12:15"] = 1234  # the day has 25 hours
    flows = {("grid", "bus"): load - 4, (AWKWARD, "bus"): 4.0, ("bus", "load"): load}
    nodes = {"grid": "source", AWKWARD: "source", "bus": "bus", "load": "sink"}
    table = pd.DataFrame({AWKWARD: [1.0, 2.0], "b": [3.0, 4.0]}, [AWKWARD, "row"])
    items = [
        Chart(draw.__name__, AWKWARD, lambda draw=draw: draw(table, AWKWARD, "y", AWKWARD))
        for draw in (bar_chart, line_chart, heat_map)
    ]
    items += [Table("folded", "Folded", table, folded=True)]
    return gridcon.Result(
        scenario=None,
        values={},
        dispatch=Dispatch(pd.DataFrame(flows, index), nodes),
        answer=lambda: Answer(AWKWARD, [(AWKWARD, "1", "kW")], AWKWARD),
        warnings=[AWKWARD],
        chapters=lambda: [Chapter(AWKWARD, AWKWARD, items)],
    ).save(folder)


def pointed_at(page, share):
    """The values under the pointer, at a share of the year chart's width."""
    area = page.locator(f"{YEAR} .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
    return page.locator(f"{YEAR} .hovertext").first.text_content()


def test_a_year_is_explored_and_printed_and_users_text_stays_text(tmp_path):
    path = a_year(tmp_path / "result")
    assert path.stat().st_size < 8e6
    with browser() as chromium, opened(chromium, path, timezone_id="America/New_York") as page:
        assert page.locator("main img:not(.picture img), main b").count() == 0
        assert page.locator(".answer").text_content() == AWKWARD
        for part in (".legend button", ".xtick text", ".ytick text", ".node-label", "h3"):
            texts = "".join(page.locator(f".chart {part}").all_text_contents())
            assert "".join(AWKWARD.lower().split()) in "".join(texts.lower().split()), part

        year = page.locator(YEAR)
        assert "mean of each day" in year.text_content()
        # 99 quarter hours of 10 kW and one of 1,234 kW have a mean of 22.2 kW.
        means = "x => x.data.map(trace => [Math.min(...trace.y), Math.max(...trace.y)])"
        ranges = year.locator(".plot").evaluate(means)
        assert min(low for low, _ in ranges) == pytest.approx(-22.24)
        assert max(high for _, high in ranges) == pytest.approx(1230)

        year.locator("input").fill("2025-10-26")
        assert "in steps of 15 min" in year.text_content()
        pointed_at(page, 12 / 24)
        page.mouse.down()
        box = year.locator(".nsewdrag").first.bounding_box()
        page.mouse.move(box["x"] + 12.75 / 24 * box["width"], box["y"] + box["height"] / 2, steps=4)
        page.mouse.up()
        span = "() => document.querySelector('figure:has(.controls) .plot').layout.xaxis.range"
        page.wait_for_function(
            f"() => ({span})()[1] < '2025-10-26T13' && ({span})()[0].includes('T1')"
        )
        page.mouse.move(0, 0)
        values = pointed_at(page, 0.5)
        assert "26 Oct 2025, 12:15 to 12:30" in values
        assert "Load: −1,234 kW" in values and "From the grid: 1,230 kW" in values
        assert "onerror=alert(1)><b>$a$ & %{x}: 4 kW" in values

        year.get_by_role("button", name="Load").click()
        assert min(low for low, _ in year.locator(".plot").evaluate(means)) == 0

        folded = page.locator("details table").first
        assert not folded.is_visible()
        page.emulate_media(media="print")
        assert folded.is_visible() and year.locator("img").is_visible()
        assert not year.locator(".chart").is_visible()


def test_a_phone_s_first_screen_points_to_warnings_below_it(tmp_path):
    answer = Answer("This answer is long. " * 60, [], "")
    result = gridcon.Result(scenario=None, values={}, answer=lambda: answer, warnings=["A.", "B."])
    path = result.save(tmp_path / "result")
    with browser() as chromium, opened(chromium, path) as page:
        pointer = page.get_by_role("link", name="This answer has 2 warnings")
        assert not pointer.is_visible()
        page.set_viewport_size({"width": 375, "height": 667})
        warnings = page.locator("#warnings")
        assert pointer.bounding_box()["y"] < 300 and warnings.bounding_box()["y"] > 667
        pointer.click()
        expect(warnings).to_be_in_viewport()


def test_a_site_s_report_answers_on_the_first_screen_and_fits_a_phone(tmp_path):
    keys = {
        "time": {"start": "2025-06-02", "days": 14, "step_minutes": 60},
        "load.works": {"profile": "g25", "annual_kwh": 2e6},
        "pv.roof": {"max_kwp": 400, "weather": "Potsdam"},
        "battery.main.max_kwh": 500,
        "tariff": {"import_eur_per_kwh": 0.2, "demand_eur_per_kw_year": 150},
    }
    path = gridcon.run(gridcon.load_scenario("site", keys)).save(tmp_path / "site")
    phone = {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True}
    with browser() as chromium, opened(chromium, path, **phone) as page:
        assert page.locator("figure:not(.live)").count() == 0
        assert page.locator(".cards").count() > 0
        assert_fits(page)
        page.set_viewport_size({"width": 1280, "height": 720})
        box = page.locator("#answer").bounding_box()
        assert box["y"] + box["height"] < 720
        assert page.locator("#answer dd").count() == 6

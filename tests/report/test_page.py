"""report.html of a real run, driven in headless Chromium."""

import contextlib
import shutil

import pytest
from decks import LOW_PASS, control, spec_for
from divider import read_csv
from playwright.sync_api import expect, sync_playwright

import sizer
from sizer.spec import parse_quantity

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "these tests need Chromium; `make test` installs it"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextlib.contextmanager
def opened(browser, file):
    """A page that must log no error and ask for nothing but itself."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request",
        lambda asked: asked.url.partition("#")[0] == file.as_uri() or faults.append(asked.url),
    )
    page.goto(file.as_uri())
    yield page
    page.close()
    assert not faults


def saved_rows(page):
    with page.expect_download() as download:
        page.click("#save")
    return numbers(read_csv(download.value.path()))


def numbers(rows):
    return [{name: float(value) for name, value in row.items()} for row in rows]


def test_filter_choose_and_save(browser, sized):
    rows = numbers(read_csv(sized.folder / "pareto.csv"))
    with opened(browser, sized.folder / "report.html") as page:
        expect(page.locator("#design-name")).to_have_text(f"Design {sized.pick()[0]}")
        assert saved_rows(page) == rows

        page.get_by_label("gbw min").fill("25 MHz")
        page.keyboard.press("Enter")
        fast = [row for row in rows if row["gbw"] >= 25e6]
        expect(page.locator("#count")).to_have_text(f"{len(fast)} of {len(rows)}")
        page.locator("#designs th").get_by_text("power").click()
        fast.sort(key=lambda row: row["power"])
        assert saved_rows(page) == fast

        page.locator("#designs tbody tr").nth(1).click()
        row = fast[1]
        expect(page.locator("#design-name")).to_have_text(f"Design {row['design']:.0f}")
        lines = page.inner_text("#params").replace(".param ", "").split()
        sizes = {name: parse_quantity(text) for name, text in (n.split("=") for n in lines)}
        assert sizes == pytest.approx({name: row[name] for name in sized.spec.variables})
        for line in page.locator("#measurements tbody tr").all():
            name, text = line.locator("td").all_inner_texts()[:2]
            assert parse_quantity(text) == pytest.approx(row[name], rel=1e-3)
        expect(page.locator("#panels")).to_contain_text(f"phase margin {row['phase_margin']:.3g}°")
        expect(page.locator("#devices tbody tr")).to_have_count(18)
        size = f"M1 ×2W {row['w_in'] * 1e6:.4g}L {row['l_in'] * 1e6:.4g}"
        expect(page.locator("#schematic")).to_contain_text(size)

        page.click("#reset")
        track = page.locator('.axis[data-name="gain"] .track').bounding_box()
        middle = track["x"] + track["width"] / 2
        page.mouse.move(middle, track["y"] + track["height"] / 2)
        page.mouse.down()
        page.mouse.move(middle, track["y"] - 5)
        page.mouse.up()
        least = parse_quantity(page.get_by_label("gain min").input_value())
        high = [row for row in fast + [r for r in rows if r not in fast] if row["gain"] >= least]
        assert 0 < len(high) < len(rows)
        assert saved_rows(page) == sorted(high, key=lambda row: row["power"])


def test_names_stay_text_in_a_comparison(browser, sized, tmp_path):
    name = '=<img src=x onerror="console.error(1)"> & <b>'
    folders = [shutil.copytree(sized.folder, tmp_path / each) for each in (name, "plain")]
    with opened(browser, sizer.compare(*folders).report(tmp_path / "both")) as page:
        expect(page.locator("h1")).to_contain_text(f"{name} vs plain")
        expect(page.locator("#count")).to_have_text(str(2 * len(sized)))
        page.locator("#runs input").nth(1).uncheck()
        with page.expect_download() as download:
            page.click("#save")
        assert {row["run"] for row in read_csv(download.value.path())} == {f"'{name}"}


def test_a_limit_holds_at_every_corner_and_sizes_are_whole(browser, cornered):
    rows = read_csv(cornered.folder / "pareto.csv")
    with opened(browser, cornered.folder / "report.html") as page:
        page.select_option("#add-axis", "current")
        page.get_by_label("current min").fill("-1.5m")
        page.keyboard.press("Enter")
        met = [row for row in rows if -4 / (float(row["r"]) + 1e3) >= -1.5e-3]
        expect(page.locator("#count")).to_have_text(f"{len(met)} of {len(rows)}")
        with page.expect_download() as download:
            page.click("#save")
        saved = read_csv(download.value.path())
        assert list(saved[0]) == list(rows[0])
        assert [float(row["current_lowest"]) for row in saved] == [
            float(row["current_lowest"]) for row in met
        ]
        page.locator("#designs tbody tr").first.click()
        size = f"{float(met[0]['r']) / 1e3:.6g}k"
        expect(page.locator("#sizes .value")).to_have_text(size)
        expect(page.locator("#params")).to_have_text(f".param r={size}")
        cells = page.locator("#measurements tr", has_text="current").locator("td").all_inner_texts()
        assert cells[1].split()[1] == "to"


def drag(page, selector, start, end):
    """Between two places, given as shares of the element's width and height."""
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    for (across, down), press in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
        press()


def picture(page, selector):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    return page.locator(selector).evaluate("(canvas) => canvas.toDataURL()")


def test_pins_zoom_and_filters_survive_a_reload(browser, sized):
    with opened(browser, sized.folder / "report.html") as page:
        expect(page.locator("h1")).to_contain_text("folded_cascode in generic180")
        scatter = page.locator("#scatter").bounding_box()
        assert scatter["y"] + scatter["height"] <= 768
        assert page.evaluate("document.documentElement.scrollWidth") <= 1366
        page.get_by_label("gain min").fill("70")
        page.keyboard.press("Enter")
        pinned = [sized.pick("gain>=70", best=name)[0] for name in ("gbw", "power")]
        for name in ("gbw", "power"):
            page.get_by_role("button", name=f"best {name}").click()
            page.click("#pin")
        whole = picture(page, "#scatter canvas")
        drag(page, "#scatter", (0.4, 0.3), (0.8, 0.8))
        zoomed = picture(page, "#scatter canvas")
        assert zoomed != whole

        page.reload()
        expect(page.locator("#design-name")).to_have_text(f"Design {pinned[1]}")
        expect(page.locator("#count")).to_contain_text(f"{len(sized.pick('gain>=70'))} of")
        cells = page.locator("#pinned tr", has_text="power").locator(".value").all_inner_texts()
        powers = [sized.design(design).measurements["power"] for design in pinned]
        assert list(map(parse_quantity, cells)) == pytest.approx(powers, rel=1e-3)
        assert picture(page, "#scatter canvas") == zoomed
        page.locator("#scatter").get_by_text("Zoom out").click()
        assert picture(page, "#scatter canvas") == whole


def test_the_start_and_the_designs_off_the_front(browser, sized, tmp_path):
    sized.export_history(tmp_path / "all.csv")
    history = read_csv(tmp_path / "all.csv")
    assert (sized.folder / "report.html").stat().st_size < 2.5e6
    with opened(browser, sized.folder / "report.html") as page:
        row = page.locator("#measurements tr", has_text="gbw").locator("td").all_inner_texts()
        assert parse_quantity(row[2]) == pytest.approx(float(history[0]["gbw"]), rel=1e-3)
        page.get_by_label("dominated").check()
        feasible = sum(design["feasible"] == "1" for design in history)
        expect(page.locator("#count")).to_have_text(str(feasible))
        page.get_by_label("infeasible").check()
        expect(page.locator("#count")).to_have_text(str(len(history)))
        page.get_by_role("button", name="netlist's own").click()
        expect(page.locator("#design-name")).to_have_text("Design 1")


def test_a_transient_test_bench_shows_its_waveforms_and_its_names_stay_text(browser, tmp_path):
    deck = (
        LOW_PASS
        + "r2 a <b>x 1\n.tran 20n 5u\n"
        + control("""
run
plot v("<b>x")
meas tran half when v(a)=0.5
""")
    )
    more = '[variables]\nr = { min = 100, max = "2k" }\n[constraints]\nhalf = { max = "300ns" }\n'
    result = sizer.size(spec_for(tmp_path, deck, more), tmp_path / "run", workers=1)
    (best,) = result.pick()
    with opened(browser, result.folder / "report.html") as page:
        expect(page.locator("#design-role")).to_have_text("widest margin")
        expect(page.locator("#panels figcaption b")).to_have_text(['v("<b>x")', "v(a)"])
        half = parse_quantity(page.inner_text(".marks").partition("=")[2].strip())
        assert half == pytest.approx(result.design(best).variables["r"] * 1e-9 * 0.693, rel=0.01)
        whole = picture(page, "#panels canvas")
        drag(page, "#panels canvas", (0.1, 0.1), (0.3, 0.8))
        assert picture(page, "#panels canvas") != whole
    (axes,) = result.plot_waveforms(best).axes
    assert {"v(a)"} <= {line.get_label() for line in axes.lines}

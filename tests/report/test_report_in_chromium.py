import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait

from tests.report.browser import Browser
from tests.report.pages import DAY, HOSTILE, OF_WATER, RIVER, RIVER_NAMES, charts_of, long_rivers, write_day

OF_A_DAY = ["generation", "targets", "outages", "loading", "prices", "reserves", "interfaces", "network"]


@pytest.fixture(scope="module")
def browser():
    browser = Browser()
    yield browser
    browser.driver.quit()


def test_a_plan_is_drawn_whole_and_users_text_stays_text(browser, run, tmp_path):
    assert run("plan", write_day(tmp_path), "--out", "out").status == 0
    browser.open(tmp_path / "out/report.html")
    assert browser.drawn() == [*OF_A_DAY, "voltages", "taps", "shunts", "convergence"]
    assert browser.texts("#status") == ["Optimal"]
    assert browser.texts("#figures dt")[:2] == ["Cost", "Losses"]

    labels = browser.texts("svg text")
    assert 'generator 1 (bus 1 "<script>")' in labels
    assert {"plant <b>falls</b>", "<i>spare</i>", "<u>west</u>"} <= set(labels)
    for name in HOSTILE:
        assert any(name[:20] in label for label in labels), name
    assert browser.texts("main script, main img, main b, main i, main u, svg a") == []
    assert browser.driver.title.startswith("Plan: grid.m")

    browser.evaluate(
        "Plotly.Fx.hover(document.querySelector('#network .chart'), [{curveNumber: 5, pointNumber: 3}])"
    )
    assert HOSTILE[3] in browser.texts("#network .hovertext")[0]
    assert browser.console() == []


def test_a_river_is_drawn_and_its_names_stay_text(browser, run, tmp_path):
    assert run("dispatch", write_day(tmp_path, RIVER), "--out", "out").status == 0
    browser.open(tmp_path / "out/report.html")
    assert browser.drawn()[1:7] == OF_WATER
    for chart in ("cascade", "outflows", "water_values"):
        labels = browser.texts(f"#{chart} svg text")
        assert all(any(label.startswith(name) for label in labels) for name in RIVER_NAMES), chart
    assert browser.texts("#batteries .annotation-text")[0].startswith("<i>depot</i>")
    assert browser.texts("main img, main b, main i") == []


def test_the_menu_turns_to_another_river(browser, run, tmp_path):
    run("dispatch", write_day(tmp_path, long_rivers()), "--out", "out")
    browser.open(tmp_path / "out/report.html")
    assert len(browser.texts("#volumes .annotation-text")) == 8
    for part, at in (("header", 0), ("dropdown-button", 2)):
        button = f"document.querySelectorAll('#volumes .updatemenu-{part}')[{at}]"
        browser.evaluate(f"{button}.dispatchEvent(new MouseEvent('click'))")
    WebDriverWait(browser.driver, 10, 0.1).until(
        lambda _: len(browser.texts("#volumes .annotation-text")) == 5
    )
    assert browser.texts("#volumes .annotation-text")[0].startswith("R5")
    assert browser.texts("#volumes .infolayer > [class^=g-y] text") == ["hm³"] * 5
    unused = browser.evaluate("document.querySelector('#volumes .chart')._fullLayout.yaxis8.domain")
    assert unused[1] < 1 / 8  # or it would cover the others
    assert browser.console() == []


def test_the_slider_changes_the_period(browser, run, tmp_path):
    run("dispatch", write_day(tmp_path), "--out", "out")
    browser.open(tmp_path / "out/report.html")
    picture = "document.querySelector('#network .chart')"
    assert browser.evaluate(f"{picture}.data[4].customdata[5]") == "out"
    rail = browser.driver.find_element("css selector", "#network .slider-rail-touch-rect")
    browser.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", rail)
    ActionChains(browser.driver).move_to_element_with_offset(
        rail, 15 - rail.size["width"] // 2, 0
    ).click().perform()
    WebDriverWait(browser.driver, 10, 0.1).until(
        lambda _: "MW" in browser.evaluate(f"{picture}.data[4].customdata[5]")
    )
    first = charts_of(tmp_path / "out")["network"]["layout"]["sliders"][0]["steps"][0]["args"][0]
    assert browser.evaluate(f"{picture}.data[5].marker.color") == first["marker.color"][-1]
    assert browser.console() == []


def test_an_infeasible_study_opens_with_its_explanation(browser, run, tmp_path):
    study = write_day(tmp_path, DAY.replace("mw = 20", "mw = 300"))
    assert run("dispatch", study, "--out", "out").status == 3
    browser.open(tmp_path / "out/report.html")
    assert browser.texts("#status") == ["Infeasible"]
    assert browser.texts("h2")[:2] == ["What needs attention", "Why there is no solution"]
    assert "reserve <i>spare</i> is" in browser.texts("#explanation tbody")[0]
    assert browser.drawn()[:2] == ["violations", "generation"]


@pytest.mark.parametrize(
    ("arguments", "charts"),
    [
        ("reactive ieee30", "generation loading network voltages taps shunts convergence"),
        ("opf pglib:case1354_pegase", "generation loading prices network voltages convergence"),
        ("compare ieee30 --linear-solver bus-blocks", "convergence"),
        ("batch ieee14 ieee30 --workers 1", "scenarios"),
    ],
)
def test_every_kind_of_report_is_drawn(browser, run, tmp_path, arguments, charts):
    assert run(*arguments.split(), "--out", "out").status == 0
    browser.open(tmp_path / "out/report.html")
    assert browser.drawn() == charts.split()

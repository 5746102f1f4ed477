"""The report of a real run, in a real browser with no network."""

import json

import pytest

FIGURES = """
return [...document.querySelectorAll("figure")].map(figure => {
  const svg = figure.querySelector("svg"), frame = svg.getBoundingClientRect();
  const card = figure.getBoundingClientRect();
  const curves = [...svg.querySelectorAll("path[clip-path]")]
    .filter(path => path.getAttribute("d").split("L").length > 10 && path.getTotalLength() > 100);
  const dots = [...svg.querySelectorAll("g[clip-path] use")].filter(dot => dot.getBBox().width);
  const maps = [...svg.querySelectorAll("image")]
    .filter(map => map.getBoundingClientRect().width > 99);
  const texts = [...svg.querySelectorAll("text")].map(text => text.getBoundingClientRect());
  return {
    title: figure.querySelector("h3").textContent,
    width: frame.width,
    drawn: curves.length > 0 || dots.length > 0 || maps.length > 0,
    dots: dots.length,
    inside: texts.every(text => text.left >= card.left && text.right <= card.right),
  };
});
"""
PLOTS = (
    "RMS error",
    "Error of every port pair",
    "Singular values",
    "Impedance",
    "Poles",
    "both simulators",
    "Solver minus ngspice",
    "Shielding effectiveness",
)


def requests(browser):
    events = (json.loads(entry["message"])["message"] for entry in browser.get_log("performance"))
    sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
    return [event["params"]["request"]["url"] for event in sent]


@pytest.mark.parametrize("width", [1280, 360])
def test_plots_are_drawn_with_no_error_and_no_request(browser, finished_run, width):
    page = (finished_run[1] / "report.html").as_uri()
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(page)

    figures = browser.execute_script(FIGURES)
    for plot in PLOTS:
        assert any(plot in figure["title"] for figure in figures), plot
    assert [
        one for one in figures if not (one["drawn"] and one["inside"] and one["width"] > 300)
    ] == []
    poles = len(finished_run[0].model.functions.poles)
    assert all(one["dots"] >= poles for one in figures if "poles" in one["title"].lower())
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.get_log("browser") == []
    assert {url for url in requests(browser) if not url.startswith(("data:", "chrome"))} == {page}


def test_a_hostile_title_is_only_text(browser, finished_run, hostile_title):
    browser.get((finished_run[1] / "report.html").as_uri())
    shown = hostile_title.replace("\n", " ")
    assert browser.title == browser.find_element("tag name", "h1").text == shown
    assert browser.find_elements("css selector", "script, img") == []

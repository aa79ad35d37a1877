"""The report and the live page, as a reader uses them in headless Chromium."""

import os
import shutil
from pathlib import Path

import pytest

import isopilot
from benchmarks.report_size import synthetic
from isopilot.display.wording import interval
from isopilot.formats.measured import read_measured
from isopilot.report.html.curves import Curves
from isopilot.report.html.page import page
from tests.fakes.campaigns import wait_until
from tests.report.campaigns import HOSTILE
from tests.report.test_live import serving

pytestmark = pytest.mark.browser
LAPTOP, PHONE = 1280, 375


class Browser:
    def __init__(self, driver, folder):
        self.driver, self.folder = driver, folder

    def visit(self, url, width=LAPTOP):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width == PHONE}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        self.driver.get(url)

    def show(self, campaign, width=LAPTOP, **options):
        (self.folder / "report.html").write_text(page(campaign, **{"traces": 20} | options))
        self.visit((self.folder / "report.html").as_uri(), width)
        self.wait_until_drawn()

    def wait_until_drawn(self):
        wait_until(lambda: self.is_quiet() and self.run("document.body.dataset.drawn"))

    def is_quiet(self):
        assert self.driver.get_log("browser") == []
        return True

    def run(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def texts(self, selector):
        return self.run(
            "[...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def column(self, section, title):
        index = [each.startswith(title) for each in self.texts(f"{section} th")].index(True)
        return self.texts(f"{section} td:nth-child({index + 1})")

    def element(self, selector):
        return self.driver.find_element("css selector", selector)

    def press(self, section, text):
        self.element(section).find_element("xpath", f".//button[contains(., '{text}')]").click()

    def choose(self, section, label, text):
        menu = self.element(f"{section} select[aria-label='{label}']")
        menu.find_element("xpath", f"option[. = '{text}']").click()


@pytest.fixture(scope="module")
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (program := shutil.which("chromedriver")):
        pytest.skip("chromedriver is absent")
    options = webdriver.ChromeOptions()
    for argument in ["--headless=new", *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program)) as driver:
        yield driver


@pytest.fixture
def browser(chromium, tmp_path):
    """No test may leave a message in the console."""
    yield (browser := Browser(chromium, tmp_path))
    browser.is_quiet()


def shown(estimate):
    return interval(estimate).replace("-", "−")


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_a_screening_fits_the_screen_with_its_troubles_first(browser, screening, width):
    browser.show(screening, width)
    assert browser.run("[innerWidth, document.documentElement.scrollWidth <= innerWidth]") == [
        width,
        True,
    ]
    assert browser.texts("section:not([hidden]) h2")[0] == "Needs attention"
    assert browser.texts("#attention button")[0] == f"{HOSTILE}, methane, 298 K, 1 bar"
    assert browser.column("#points", "Status")[:5] == [
        *("failed", "unconverged", "unconverged", "flagged", "converged")
    ]
    assert browser.texts("#point pre")[0].strip() == "<b>the engine's last words</b>"
    assert browser.run("document.querySelectorAll('img, b').length") == 0
    isotherm, enthalpy = browser.texts("#results figcaption")
    for words in ("reweighted", "Dashes follow desorption", "upper bounds", "Open symbols"):
        assert words in isotherm
    assert enthalpy.startswith("Enthalpy of adsorption against loading")
    assert not browser.run("document.querySelector('#results').innerHTML.match(/NaN|Infinity/)")


def test_every_unit_shows_the_numbers_of_results(browser, screening):
    browser.show(screening, traces=0)
    for unit in ("mg/g", "molecules/uc", "cm3(STP)/cm3", "cm3(STP)/g", "mol/kg"):
        browser.choose("#results", "Loading in", unit.replace("cm3", "cm³"))
        results = [each for each in screening.results(unit) if each["status"] == "converged"]
        expected = [shown(each["observables"]["loading"]) for each in results]
        assert sorted(browser.column("#points", "Loading")[3:]) == sorted(expected)
    browser.choose("#results", "Pressure in", "kPa")
    browser.choose("#results", "Scale", "log")
    labels = browser.texts("#results figure:first-child text")
    assert {"10", "100", "1000", "Pressure (kPa)"} <= set(labels)


def test_a_point_shows_its_chains_its_cut_and_why_it_stopped(browser, screening):
    browser.show(screening)
    browser.press("#attention", "MOF-b, methane, 298 K, 3 bar")
    wait_until(lambda: "MOF-b" in browser.texts("#point h3")[0])
    split = next(each for each in screening.results() if "branches" in each)
    facts = dict(zip(browser.texts("#point dt"), browser.texts("#point dd"), strict=True))
    assert facts["Status"] == f"unconverged: {split['reason']}"
    assert shown(split["branches"]["desorption"]["loading"]) in facts["Loading, desorption"]
    cuts = [f"cut at {chain.cut:,}" for chain in screening.samples(split["id"])]
    assert browser.texts("#point figure:first-child .remark") == cuts
    # The loading has risen and the energy fallen: each label keeps to the side that is left free.
    for figure, beneath in ("first", True), ("last", False):
        chart = browser.driver.find_element("css selector", f"#point figure:{figure}-child .chart")
        middle = chart.rect["y"] + chart.rect["height"] / 2
        labels = chart.find_elements("class name", "remark")
        assert [each.rect["y"] > middle for each in labels] == [beneath] * 2
    assert "Running precision" in browser.texts("#point figcaption")[1]
    assert browser.column("#point", "Seed") == [
        str(each["seed"]) for each in screening.segments(split["id"])
    ]


def test_an_excess_measurement_is_laid_over_excess_loadings(browser, screening, measurement):
    browser.show(screening, traces=0, measured=read_measured(measurement))
    assert browser.texts("#results figure:first-child .legend span")[-1] == "measured: lab, excess"
    assert browser.texts("#results figcaption")[0].startswith("Excess loading")
    browser.choose("#results", "Loading", "absolute")
    assert (
        "Absolute and excess loadings are shown together" in browser.texts("#results figcaption")[0]
    )


def test_a_mixture_and_a_sweep(browser, mixture, sweep):
    browser.show(mixture)
    legends = browser.texts("#results .legend span")
    assert legends == ["CO2", "N2", "CO2", "N2", "CO2/N2"]
    browser.show(sweep, PHONE)
    assert browser.texts("#results figcaption")[0].startswith(
        "y against x: temperature = 1.5, mean = -a."
    )
    assert browser.column("#points", "y") == [
        shown(each["observables"]["y"]) for each in sweep.results()
    ]
    assert len(browser.texts("#results .dot")) == 3


def test_campaigns_with_little_to_draw(browser, fake, screening, tmp_path):
    sweep = {"x": [1], "shape": ["rod", "<disc>"]}
    fake.write(sweep=sweep, stop={"precision": 0.5}, accept=["shape"]).run()
    browser.show(isopilot.open(fake.out))
    assert {"rod", "<disc>", "shape"} <= set(browser.texts("#results text"))
    (tmp_path / "waiting").mkdir()
    shutil.copy(screening.folder / "campaign.json", tmp_path / "waiting")
    browser.show(isopilot.open(tmp_path / "waiting"))
    assert browser.column("#points", "Status") == ["pending"] * 12
    assert browser.texts("#point .note") == ["It has no samples yet."]
    assert browser.texts("figure") == []


def test_a_coexistence_curve(browser, sweep):
    def estimate(mean):
        return {"mean": mean, "half_width": mean / 50}

    point = {
        "temperature": 150,
        "status": "converged",
        "liquid": estimate(0.36),
        "vapour": estimate(0.02),
    }
    line = {"temperatures": [150, 190], "liquid": [0.36, 0.16], "vapour": [0.02, 0.16]}
    critical = {"temperature": estimate(190), "density": estimate(0.16)}
    curve = {"parameters": {}, "points": [point], "curve": line, "critical": critical}
    browser.show(sweep, between=Curves(coexistence=[curve]))
    assert "critical point: 190.0 ± 3.8 K, 0.1600 ± 0.0032 g/mL" in browser.texts(".legend span")


def test_the_ranking_is_the_commands(browser, tmp_path):
    campaign = synthetic(tmp_path / "large", 600, traces=1)
    browser.show(campaign, traces=1, between=Curves())
    browser.choose("#ranking", "Rank by", "Loading: methane, 298 K, 1 bar")
    ranked = isopilot.rank(campaign, pressure="1 bar")["frameworks"]
    best = [each["framework"] for each in ranked]
    assert browser.column("#ranking", "Framework") == best[:25]
    browser.press("#ranking", "Next")
    assert browser.column("#ranking", "Framework") == best[25:50]
    at_1_bar = [each for each in campaign.results() if each["parameters"]["pressure"] == 1e5]
    strongest = min(at_1_bar, key=lambda each: each["observables"]["enthalpy"]["mean"])
    for _ in ("largest first", "smallest first"):
        browser.press("#ranking", "Enthalpy")
    assert browser.column("#ranking", "Framework")[0] == strongest["parameters"]["framework"]
    tied = next(each for each in ranked if each["best_place"] < each["worst_place"])
    name = tied["framework"]
    browser.element("#ranking input[type=search]").send_keys(name.lower())
    assert browser.column("#ranking", "Place") == [f"{tied['best_place']}–{tied['worst_place']}"]
    was_drawn = name in browser.texts("#results .legend span")
    browser.element("#ranking td input").click()
    assert (name in browser.texts("#results .legend span")) != was_drawn
    browser.element("#ranking input[type=search]").send_keys("\ue003" * 9)  # backspace
    capacity = isopilot.rank(campaign, "capacity", per="volume")
    browser.choose("#ranking", "Rank by", capacity["title"])
    browser.choose("#ranking", "Per", "volume")
    assert browser.column("#ranking", "Working capacity")[0] == shown(capacity["frameworks"][0])


@pytest.mark.parametrize("width", [LAPTOP, PHONE])
def test_the_live_page_follows_a_campaign(browser, fake, width):
    cure = Path(fake.folder, "cured")
    fake.write(
        "fault=silent",
        "after=1200",
        "at=20",
        "cure={config_dir}/cured",
        x=(10, 20),
        stop={"precision": 0.2},
    )
    with fake.spawn("--jobs", "2") as running:
        try:
            wait_until(lambda: (fake.out / "index.sqlite").exists())
            with serving(fake.out) as server:
                browser.visit(server.url, width)
                browser.wait_until_drawn()
                wait_until(lambda: browser.column("#points", "Status") == ["running", "converged"])
                running.terminate()
                running.wait()
                cure.touch()
                last = list(isopilot.run(fake.file).results())[-1]
                wait_until(lambda: browser.column("#points", "Status") == ["converged"] * 2)
                assert browser.column("#points", "y")[1] == shown(last["observables"]["y"])
                assert browser.texts(".counts")[0].strip() == "2 converged"
                wait_until(lambda: len(browser.texts("#point figure")) == 2)  # a trace is fetched
                assert browser.run("document.documentElement.scrollWidth") <= width
                browser.visit("about:blank")
        finally:
            running.kill()

"""Opens the program's pages in a browser.

page_test.py PROGRAM            runs the tests
page_test.py PROGRAM --look DIR saves screenshots of every page, wide and narrow, light and dark
page_test.py PROGRAM --picture  makes the README's picture again
"""

import csv
import datetime
import itertools
import math
import random
import shlex
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from browser import Browser

PROGRAM = str(Path(sys.argv[1]).resolve())
COLUMN = '<img src="x.png"> & </svg><b>\'&amp;'
GROUP = "</style><script>console.error(1)</script>"
CHAIN_FIGURES = {"posteriors", "pairs", "traces", "ranks"}
CHECK_FIGURES = {"replicates", "residual-course", "residual-shape"}
FIT_FIGURES = {"series", "coefficients"} | CHAIN_FIGURES | CHECK_FIGURES
HIDDEN_FIGURES = {"series", "states"} | CHAIN_FIGURES | CHECK_FIGURES
FIGURES = {
    "short/report.html": FIT_FIGURES,
    "long/report.html": FIT_FIGURES | {"close-up"},
    "grouped/report.html": FIT_FIGURES | {"all-series"},
    "two-state/report.html": FIT_FIGURES | {"close-up", "phase"},
    "hidden/report.html": HIDDEN_FIGURES | {"phase", "derived-draws"},
    "hidden/forecast.html": {"fans"},
    "subjects/report.html": HIDDEN_FIGURES | {"population"},
    "bridge/report.html": {"paths", "marginal-draws", "coefficients", "traces", "ranks"},
    "short/forecast.html": {"fans"},
    "grouped/forecast.html": {"fans"},
}

# For each panel: its figure, its box, the largest share of the box that a mark covers, and its labels.
PANELS = """[...document.querySelectorAll('.panel')].map(panel => {
  const svg = panel.querySelector('svg'), box = svg.getBoundingClientRect(), grid = svg.viewBox.baseVal;
  const marks = [...svg.querySelectorAll('path:not(.grid, .guide)')].filter(mark => {
    const style = getComputedStyle(mark);
    return style.stroke != 'none' || style.fill != 'none';
  });
  const labels = axis => [...panel.querySelectorAll(axis)].filter(label => label.offsetParent).map(label => ({
    text: label.textContent, size: parseFloat(getComputedStyle(label).fontSize),
    ...label.getBoundingClientRect().toJSON()}));
  return {figure: panel.closest('figure').id, width: box.width, height: box.height, x: labels('.x'), y: labels('.y'),
          covered: Math.max(0, ...marks.map(mark => mark.getBBox().width / grid.width))};
})"""


def ou(count, seed, mean=0.0, sd=1.0):
    generator = random.Random(seed)
    value = 0.0
    for _ in range(count):
        value = 0.8 * value + math.sqrt(1 - 0.8**2) * generator.gauss(0, 1)
        yield round(mean + sd * value, 4)


def run(folder, command):
    done = subprocess.run([PROGRAM, *shlex.split(command)], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"{command}: {done.stderr}")


def make_pages(folder):
    def fit(name, header, rows, options):
        with open(folder / f"{name}.csv", "w", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        run(folder, f"fit {name}.csv {options} --seed 1 --out {name}")

    days = [datetime.date(2024, 2, 20) + datetime.timedelta(day + 6 * (day > 20)) for day in range(40)]
    fit("short", ["date", COLUMN], zip(days, ou(40, 1, 1e7, 0.5), strict=True), "--model ou")
    long = [(time, value + 9 * (time == 12_345)) for time, value in enumerate(ou(20_000, 2))]
    fit("long", ["time", "level"], long, "--model ou --chains 2 --warmup 50 --draws 100")
    names = [GROUP, *(f"site {number}" for number in range(2, 13))]
    grouped = [(name, *row) for seed, name in enumerate(names) for row in enumerate(ou(15, seed, 8))]
    fit("grouped", ["site", "week", "mass"], grouped, "--group site --time week --model ckls --draws 300")
    potential = "--potential 'a*x^2/2 + b*(y - x)^2/2' --state x,y --diffusion sigma --value east,north --draws 300"
    fit("two-state", ["time", "east", "north"], zip(range(120), ou(120, 3), ou(120, 4), strict=True), potential)
    equations = """dx = v dt; dv = (-k*x - damping*v) dt + sigma dW; let period = 2*pi/sqrt(k)
        observe `<b>place` ~ normal(x, tau)"""
    swings = [(time, 3 * math.sin(time / 2) + noise) for time, noise in enumerate(ou(80, 5))]
    fit("hidden", ["time", "<b>place"], swings, f"--equations {shlex.quote(equations)} --draws 200")
    levels = list(ou(10_000, 6))
    subjects = [(at // 3 or GROUP, at % 3, levels[at // 3] + value) for at, value in enumerate(ou(30_000, 7))]
    brief = "--chains 1 --warmup 30 --draws 30"
    fit("subjects", ["id", "time", "y"], subjects, f"--group id --model ou --vary mu --fix kappa=0.22 {brief}")
    run(folder, "forecast hidden --horizon 10 --paths 500 --seed 1 --out hidden")
    ends = "--from -pi --to '3*pi' --duration 20"
    run(folder, f"bridge --model sine --fix alpha=0.7 --fix sigma=1 {ends} --draws 200 --seed 1 --out bridge")
    run(folder, "forecast short --horizon 14d --cross 10000000.8 --paths 2000 --seed 1 --out short")
    run(folder, "forecast grouped --horizon 5 --paths 500 --seed 1 --out grouped")


class PageTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        make_pages(cls.folder)
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def open(self, page, width=1100, **options):
        self.browser.emulate(width, **options)
        self.browser.open(self.folder / page)

    def text_of(self, selector):
        return self.browser.evaluate(f"[...document.querySelectorAll('{selector}')].map(part => part.textContent)")

    def faults(self):
        self.browser.evaluate("0")  # collects the events that are still on their way
        requests = [event["request"]["url"] for event in self.browser.seen("Network.requestWillBeSent")]
        return {
            "requests": [url for url in requests[1:] if url != "data:,"],
            "console": [
                event
                for method in ("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")
                for event in self.browser.seen(method)
            ],
        }

    def test_the_browser_notices_faults(self):
        (self.folder / "faulty.html").write_text('<img src="x.png"><svg><path d="Mnan 0"/></svg>')
        self.open("faulty.html")
        faults = self.faults()
        self.assertEqual(len(faults["requests"]), 1)
        self.assertIn("nan", str(faults["console"]))

    def test_pages_stand_alone(self):
        for page in FIGURES:
            with self.subTest(page):
                self.open(page)
                self.assertEqual(self.faults(), {"requests": [], "console": []})
                self.assertEqual(self.text_of("script, img, iframe"), [])
                self.assertLess((self.folder / page).stat().st_size, 2_000_000)
                self.assertEqual(self.browser.evaluate("document.querySelector('main').firstChild.id"), "verdict")

    def test_each_figure_is_drawn_and_legible(self):
        for page, figures in FIGURES.items():
            for width in (1100, 660, 360):
                with self.subTest(page, width=width):
                    self.open(page, width)
                    self.assertLessEqual(self.browser.evaluate("document.documentElement.scrollWidth"), width)
                    panels = self.browser.evaluate(PANELS)
                    self.assertEqual({panel["figure"] for panel in panels}, figures)
                    for panel in panels:
                        self.check_panel(panel)

    def check_panel(self, panel):
        self.assertGreater(min(panel["width"], panel["height"]), 140, panel)
        self.assertGreater(panel["covered"], 0.5, panel)
        self.assertTrue(panel["x"], panel)
        for label in panel["x"] + panel["y"]:
            self.assertGreaterEqual(label["size"], 12, panel)
            self.assertGreaterEqual(label["left"], 0, panel)
        for label, following in itertools.pairwise(panel["x"]):
            self.assertLess(label["right"], following["left"], panel)

    def test_names_are_shown_as_typed(self):
        self.open("short/report.html")
        self.assertEqual(self.text_of("h1"), [f"The model ou fitted to {COLUMN}"])
        self.assertEqual(self.browser.evaluate("document.title"), f"The model ou fitted to {COLUMN}")
        self.assertIn(COLUMN, self.text_of("#series")[0])
        self.open("hidden/report.html")
        self.assertIn("<b>place", self.text_of("#series")[0])
        self.assertIn("period", self.text_of("main")[0])
        self.assertTrue(self.text_of(".root"))
        self.open("short/forecast.html")
        self.assertIn(COLUMN, self.text_of("#fans")[0])
        for page in ("grouped/report.html", "grouped/forecast.html"):
            self.open(page)
            self.assertIn(GROUP, self.text_of(".panel > b"))

    def test_the_theme_follows_the_screen_and_print_is_light(self):
        def background(**options):
            self.open("short/report.html", **options)
            return self.browser.evaluate("getComputedStyle(document.body).backgroundColor")

        self.assertEqual(background(), "rgb(255, 255, 255)")
        self.assertEqual(background(scheme="dark"), "rgb(18, 22, 27)")
        self.assertEqual(background(scheme="dark", media="print"), "rgb(255, 255, 255)")

    def test_the_command_repeats_the_run(self):
        for name, draws in (("short", "draws-1.csv"), ("bridge", "paths.csv")):
            self.open(f"{name}/report.html")
            run(self.folder, self.text_of("pre")[-1].removeprefix("bridgefit ") + f" --out {name}-again")
            again, first = ((self.folder / place / draws).read_bytes() for place in (f"{name}-again", name))
            self.assertTrue(again == first, name)


def look(folder, browser):
    make_pages(folder)
    for page in FIGURES:
        for width, scheme in ((1100, "light"), (390, "dark")):
            browser.emulate(width, scheme)
            browser.open(folder / page)
            (folder / page).with_suffix(f".{width}.png").write_bytes(browser.screenshot())


def picture(browser):
    with tempfile.TemporaryDirectory() as folder:
        run(".", f"fit data/treasury_bill.csv --model cir --seed 1 --out {folder}")
        browser.emulate(900)
        browser.open(Path(folder) / "report.html")
        Path("docs/figures/report.png").write_bytes(browser.screenshot("#close-up", "#coefficients", margin=12))


if __name__ == "__main__":
    if sys.argv[2:3] not in (["--look"], ["--picture"]):
        unittest.main(argv=sys.argv[1:])
    chromium = Browser()
    try:
        if sys.argv[2] == "--look":
            Path(sys.argv[3]).mkdir(parents=True)
            look(Path(sys.argv[3]), chromium)
        else:
            picture(chromium)
    finally:
        chromium.close()

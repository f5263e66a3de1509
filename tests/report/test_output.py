"""The page, its figures, the listings and the terminal summary."""

import csv
import io
import re
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest
from rich.console import Console

from sap_cli.report import write_report
from sap_cli.report.figures.render import drawn, png, svg
from sap_cli.report.terminal.run import print_summary
from tests.report.reports import OUTCOMES, PROVENANCE, document_of, exhibit, figures, people, run_of

ODD = "_<b>$x^$</b> & [red]東京"
PLAN = f"""sap: 1
trial: {{id: t, title: "{ODD}\\x1b", synthetic: true}}
data:
  subjects: {{file: subjects.csv, id: id}}
  ae: {{file: ae.csv}}
arms: {{variable: arm, levels: [A, B], control: A, labels: {{B: "{ODD}\\x01"}}}}
{OUTCOMES}
primary: [{{id: ../km, outcome: death, method: logrank}}]
secondary:
  - {{id: cox, outcome: death, method: cox, diagnostics: true}}
  - {{id: shift, outcome: grade, method: ordinal}}
  - {{id: visits, outcome: scores, method: mmrm, diagnostics: true}}
subgroup: [{{id: sub, of: shift, by: [sex]}}]
safety: [{{id: sae, table: ae, listing: [term, size]}}, {{id: SAE, table: ae, listing: [id]}}]
"""
EVENTS = "id,term,size\n0,=1+1,-2.5\n"
SURVIVAL = OUTCOMES + "primary: [{id: km, outcome: death, method: logrank}]"


def written(folder, name, plan, run, formats=("html",)):
    (out := folder.path / name).mkdir()
    write_report(plan, run, PROVENANCE, out, formats)
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.rglob("*") if path.is_file()}


def texts(drawing):
    return [element.text for element in ElementTree.fromstring(drawing).iterfind(".//{*}text")]


@pytest.mark.filterwarnings("error")
def test_the_page_stands_alone_keeps_text_as_text_and_is_the_same_every_time(folder):
    plan, run = run_of(folder, PLAN, ae=EVENTS)
    files = written(folder, "first", plan, replace(run, blind=True))
    assert files == written(folder, "second", plan, replace(run, blind=True))
    page = files["report.html"].decode()
    assert "&lt;b&gt;$x^$&lt;/b&gt; &amp; [red]東京" in page
    assert not re.search("<b>\\$|<script|<link|<img|@import|[\x01\x1b]", page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert {*re.findall(r'href="([^"]*)"', page), *re.findall(r"url\((.*?)\)", page)} <= {f"#{id}" for id in ids}
    drawings = {name: texts(content) for name, content in files.items() if name.endswith(".svg")}
    kinds = "consort km-survival cox-Schoenfeld-residuals shift-levels visits-means visits-residuals sub-forest-B"
    assert set(drawings) == {f"figures/{name}.svg" for name in kinds.split()}, "Cox does not repeat the same curves"
    assert ODD in drawings["figures/km-survival.svg"]
    for text in (page, *map(" ".join, drawings.values())):
        assert "allocation is a dummy" in text and "data are synthetic" in text


def test_csv_writes_only_the_listings(folder):
    files = written(folder, "out", *run_of(folder, PLAN, ae=EVENTS), formats=["csv"])
    assert set(files) == {"listings/sae.csv", "listings/SAE-2.csv"}
    listed = list(csv.reader(io.StringIO(files["listings/sae.csv"].decode("utf-8-sig"))))
    assert listed == [["arm", "term", "size"], ["A", "'=1+1", "-2.5"]]


def test_nothing_that_draws_is_imported_until_a_writer_needs_it():
    modules = "sap_cli.report.listings, sap_cli.report.terminal.run, sap_cli.report.outline"
    script = f"import sys, {modules}; print({{'matplotlib', 'jinja2'}} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


def test_numbers_at_risk_keep_their_zeros(folder):
    subjects = "id,arm,time,cure\n1,A,1,1\n2,A,2,1\n3,B,3,1\n4,B,8,0\n"
    plan = "outcomes: {death: {type: time_to_event, time: time, event: cure}}\n" + SURVIVAL.removeprefix(OUTCOMES)
    figure = exhibit(document_of(folder, plan, subjects=subjects), "km-survival")
    shown = texts(svg(figure, ""))
    # At times 0 to 8, by hand.
    assert "".join(shown[shown.index("Number at risk") + 1 :][:20]) == "221000000A222211111B"
    assert png(figure, "").startswith(b"\x89PNG")


def test_a_large_trial_makes_small_figures(folder):
    plan = SURVIVAL + "\nsecondary: [{id: fit, outcome: score, method: ancova, diagnostics: true}]"
    large = figures(document_of(folder, plan, subjects=people(10_000)))
    assert len(large) == 3 and max(len(svg(figure, "")) for figure in large) < 400_000


@pytest.mark.parametrize("arms", ["AB", "ABCDEFG"])
def test_the_flow_diagram_keeps_long_reasons_inside_boxes_that_do_not_overlap(folder, arms):
    plan = f"""
        data: {{subjects: {{file: subjects.csv, id: id}}}}
        arms: {{variable: arm, levels: [{", ".join(arms)}], control: A}}
        consort: {{excluded: {{reason: why}}, follow_up: [{{label: Lost, where: cure, reason: why}}]}}
    """
    subjects = people(arms=arms).assign(why="Moved to " + "a far away place, " * 2 + "W" * 20)
    subjects.loc[:3, "arm"] = None
    with drawn(exhibit(document_of(folder, plan, subjects=subjects), "consort"), "") as drawing:
        boxes = [artist.get_window_extent() for artist in drawing.artists if hasattr(artist, "get_xy")]
        extents = [text.get_window_extent() for text in drawing.texts if not text.get_rotation()]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(drawing.bbox.contains(*corner) for box in boxes for corner in box.corners())
    for extent in extents:
        assert any(all(box.contains(*corner) for corner in extent.corners()) for box in boxes)
    assert {"Assessed for eligibility (n\xa0=\xa080)", "Excluded (n\xa0=\xa04)"} <= {
        t.get_text() for t in drawing.texts
    }


def test_a_wide_table_turns_its_page(folder):
    def page(arms):
        head = (
            f"data: {{subjects: {{file: subjects.csv}}}}\narms: {{variable: arm, levels: {list(arms)}, control: A}}\n"
        )
        run = run_of(folder, head + "descriptive: [{id: base, variables: [base]}]", subjects=people(arms=arms))
        return written(folder, arms, *run)["report.html"].decode()

    for arms, fit in (("AB", "narrow"), ("ABCDE", "wide"), ("ABCDEFGHIJ", "widest")):
        assert f'class="exhibit {fit} short" id="x-base"' in page(arms)


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_the_summary_fits_a_terminal_and_is_not_markup(folder, encoding):
    output = io.TextIOWrapper(io.BytesIO(), encoding)
    print_summary(*run_of(folder, PLAN, ae=EVENTS), Console(file=output, width=80))
    output.seek(0)
    printed = output.read()
    assert "[red]" in printed and "\x1b" not in printed and "20 (50.0%)" in printed
    assert "Interaction, sex" in printed and max(map(len, printed.splitlines())) <= 80

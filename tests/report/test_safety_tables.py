"""Where safety tables are printed, and what they hold."""

import pandas as pd
import pytest

from sap_cli.plan.loading.load import load_plan
from sap_cli.report.document import Figure, Table
from sap_cli.report.sections import safety
from sap_cli.report.source import Source
from tests.support import ROOT, compute, read_rows, sap

SPEC = ROOT / "specs" / "safety.yaml"
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  ae: {file: ae.csv}
arms: {variable: arm, levels: [A, B], control: A}
safety:
  - {id: ae, table: ae, terms: TERMS, differences: true}
"""


def exhibits(path):
    source = Source(load_plan(path), compute(path))
    sections = safety.section(source), safety.appendix(source)
    return [{block.name: block for block in one.walk() if isinstance(block, Table | Figure)} for one in sections]


def lines(table):
    return [[cell.text for cell in line.cells] for group in table.groups for line in group]


@pytest.mark.parametrize(("terms", "in_brief", "in_full"), [("[soc, pt]", 11, 211), ("[pt]", 26, 201)])
def test_a_long_table_is_in_the_appendix_and_its_main_lines_in_the_report(folder, terms, in_brief, in_full):
    subjects = pd.DataFrame({"id": range(20), "arm": ["A", "B"] * 10})
    events = pd.DataFrame([(n % 20, f"System {n % 10}", f"Term {n}") for n in range(200)], columns=["id", "soc", "pt"])
    main, appendix = exhibits(folder.write(PLAN.replace("TERMS", terms), subjects=subjects, ae=events))
    assert (len(lines(main["ae-brief"])), len(lines(appendix["ae"]))) == (in_brief, in_full)
    assert "25 commonest of 200" in main["ae-dot-plot"].footnotes[0]


def test_each_subgroups_table_has_its_own_people(folder):
    plan = PLAN.replace("TERMS", "[pt], by: sex")
    subjects = "id,arm,sex\n1,A,F\n2,B,F\n3,A,M\n4,B,M\n5,B,M\n"
    main, _ = exhibits(folder.write(plan, subjects=subjects, ae="id,pt\n4,Rash\n"))
    assert lines(main["ae-F"])[1][:4] == ["Rash", "0 (0.0%)", "0", "0 (0.0%)"]
    assert lines(main["ae-M"])[1][:4] == ["Rash", "0 (0.0%)", "0", "1 (50.0%)"]


def test_a_blind_run_withholds_a_subgroup_of_one(folder, tmp_path):
    subjects = pd.DataFrame({"id": range(21), "arm": ["A", "B", "B"] * 7, "site": ["X", "Y"] * 10 + ["Z"]})
    plan = folder.write(PLAN.replace("TERMS", "[pt], by: site"), subjects=subjects, ae="id,pt\n20,Rash\n1,Rash\n")
    assert sap("run", plan, "--blind", "--out", tmp_path / "out", "--format", "csv").exit_code == 0
    rows = read_rows(tmp_path / "out" / "results.csv").values()
    assert {row["statistic"] for row in rows if row["within"] == "Z"} == {"n"}
    assert any(row["statistic"] == "events" for row in rows if row["within"] == "Y")


@pytest.mark.parametrize("flag", ["--blind", "--shells"])
def test_the_example_has_every_kind_of_table(flag, tmp_path):
    done = sap("run", SPEC, *filter(None, [flag]), "--out", tmp_path)
    assert done.exit_code == 0, done.output
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for title in (": rates", ": risk differences", "(Sex: Female)", "newly outside", "change by visit", "shifts from"):
        assert title in page


def test_a_changed_exposure_is_post_hoc(folder, tmp_path):
    subjects = "id,arm,days,sex\n1,A,10,F\n2,B,20,F\n"
    plan = PLAN.replace("TERMS", "[pt], exposure: years").replace("id: id}", "id: id, derive: {years: days / 365}}")
    assert sap("lock", folder.write(plan, subjects=subjects, ae="id,pt\n2,Rash\n")).exit_code == 0
    sap(
        "run", folder.write(plan.replace("365", "360")), "--allow-changed", "--out", tmp_path / "out", "--format", "csv"
    )
    rows = read_rows(tmp_path / "out" / "results.csv").values()
    assert {row["lock"] for row in rows if row["analysis"] == "ae"} == {"post hoc"}

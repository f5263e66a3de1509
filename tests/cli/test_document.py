"""`sap document`. tests/report/sap_document checks its words, and the tutorial's test its place among the commands."""

import json
import zipfile

from tests.support import HEADER, TWO_ARMS, sap

SUBJECTS = "id,arm,y\n1,A,1\n2,A,2\n3,B,3\n4,B,5\n"
PLAN = (
    HEADER
    + TWO_ARMS
    + """\
outcomes: {y: {type: continuous, value: y}}
design: {interim: [{id: looks, fractions: [0.5, 1], boundary: pocock, stated: [0.0294, 0.0294]}]}
primary: [{id: main, outcome: y, method: t_test}]
prose:
  background: |
    <script>alert(1)</script> {outcome}
    and more
"""
)


def page(plan):
    result = sap("document", plan, "--out", plan.parent / "out")
    assert result.exit_code == 0, result.output
    return (plan.parent / "out/sap.html").read_text(encoding="utf-8")


def test_it_needs_no_data_and_text_stays_text(folder):
    text = page(folder.write(PLAN))
    assert "&lt;script&gt;alert(1)&lt;/script&gt; {outcome} and more" in text
    assert "Primary analysis &#39;main&#39; has no estimand." in text
    assert "Population-level summary" in text and "Table shells" in text


def test_the_lock_covers_the_words_of_prose_but_not_their_wrapping(folder):
    plan = folder.write(PLAN, subjects=SUBJECTS)
    assert sap("lock", plan, "--data").exit_code == 0
    text = page(folder.write(PLAN.replace("\n    and more", " and\n    more")))
    assert json.loads(plan.with_suffix(".lock").read_text())["history"][0]["plan_sha256"] in text
    assert "It is as last locked" in text and "Draft" not in text
    text = page(folder.write(PLAN.replace("and more", "and less")))
    assert "Draft: this plan differs from its lock." in text and "prose.background" in text


def test_it_shares_a_folder_with_a_run(folder):
    plan, out = folder.write(PLAN, subjects=SUBJECTS), folder.path / "out"
    assert sap("run", plan, "--out", out).exit_code == 0
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    assert sap("document", plan, "--out", out, "--format", "html,xlsx").exit_code == 0
    assert all(path.read_bytes() == content for path, content in before.items())
    assert sap("run", plan, "--out", out, "--format", "csv").exit_code == 0
    with zipfile.ZipFile(out / "sap.xlsx") as book:
        assert "The variances may differ" in book.read("xl/sharedStrings.xml").decode()


def test_a_plan_with_nothing_to_analyse(folder):
    text = page(folder.write(HEADER))
    assert "Chief investigator" in text and "Table shells" not in text


def test_faults_and_wrong_usage_write_nothing(folder):
    out = folder.path / "out"
    assert sap("document", folder.write(PLAN), "--out", out, "--format", "csv").exit_code == 2
    assert sap("document", folder.write(PLAN.replace("t_test", "cox")), "--out", out).exit_code == 1
    assert not out.exists()

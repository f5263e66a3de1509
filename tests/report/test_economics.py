from sap_cli.report.document import Paragraph
from sap_cli.report.figures.render import svg
from tests.report.reports import by_label, document_of, exhibit, figures, lines
from tests.small_trial import trial

PLAN = """
data:
  subjects: {file: subjects.csv, id: id, derive: {x2: {observed: x, impute: 10}}}
arms: {variable: arm, levels: [A, B], control: A}
outcomes:
  y: {type: continuous, value: y, baseline: x}
  cost: {type: continuous, value: -c, baseline: c0, unit: GBP, decimals: 0}
primary:
  - {id: value, outcome: y, method: cost_effectiveness, cost: cost, replicates: 100, thresholds: [30]}
  - {id: cace, outcome: y, method: cace, received: took}
secondary:
  - {id: worse, of: value, better: lower}
"""


def test_tables_and_figures(folder):
    document = document_of(folder, PLAN, subjects=trial())
    assert by_label(exhibit(document, "value"))["ICER, GBP"] == ["reference", "dominant"]
    assert lines(exhibit(document, "value"))[2][1].startswith("-123 (")
    assert by_label(exhibit(document, "worse"))["ICER, GBP"] == ["reference", "12 saved per unit lost"]
    assert ["ICER, GBP", "dominant", ""] in lines(exhibit(document, "summary"))
    assert by_label(exhibit(document, "summary"))["First-stage F"][0] == "6.94 (weak)"
    assert by_label(exhibit(document, "value-net-benefit"))["30"][0].startswith("126 (")
    assert by_label(exhibit(document, "cace"))["Compliers, %"] == ["reference", "59.4"]
    assert by_label(exhibit(document, "derived_values"))["Observed, n (%)"][2] == "16 (100.0%)"
    blocks = [block for section in document.sections for block in section.walk()]
    assert any(isinstance(block, Paragraph) and block.alert and "weak" in block.text for block in blocks)
    plane, curve, *_ = (svg(figure, "") for figure in figures(document)[1:3])
    assert "Adjusted difference in cost, GBP" in plane and "100%" in curve


def test_shells_have_the_same_lines(folder):
    documents = [document_of(folder, PLAN, shells, subjects=trial()) for shells in (False, True)]
    for name in ("value", "value-net-benefit", "cace", "derived_values"):
        real, shell = ({line[0] for line in lines(exhibit(document, name))} for document in documents)
        assert real == shell

"""Missing values and the order of levels in tables. Expected values are counted by hand."""

from tests.report.reports import document_of, exhibit, lines, people, run_of

TREATED = """
data:
  subjects:
    file: subjects.csv
    id: id
    derive:
      filled: {observed: v2, impute: CASE WHEN id < 60 THEN 10 END}
arms: {variable: arm, levels: [A, B], control: A}
populations: {treated: {title: Treated, where: id < 60}}
outcomes:
  score: {type: continuous, value: filled}
  raw: {type: continuous, value: v2}
missingness: [{id: gaps, outcomes: [raw]}]
primary: [{id: p, outcome: score, method: ancova, population: treated}]
secondary: [{id: s, of: p, outcome: raw}]
"""


def untreated_have_no_score():
    """Of the 60 who are treated, the first 6 lack a score too."""
    subjects = people()
    return subjects.assign(v2=subjects["v2"].where(subjects["id"].between(6, 59)))


def test_those_outside_an_analysis_are_not_shown_as_missing_from_it(folder):
    document = document_of(folder, TREATED, subjects=untreated_have_no_score())
    overall = [cells[-1] for cells in lines(exhibit(document, "derived_values"))]
    assert overall == ["filled (Treated)", "54 (90.0%)", "6 (10.0%)", "0 (0.0%)"]
    assert [cells[-1] for cells in lines(exhibit(document, "gaps-missing"))] == ["26 (32.5%)", "6 (10.0%)"]


def test_the_plain_counts_are_still_of_everyone_randomised(folder):
    _, run = run_of(folder, TREATED, subjects=untreated_have_no_score())
    (missing,) = run.results["derived_values"].select("n", arm="Overall", level="missing")
    (lacking,) = run.results["gaps"].select("missing", arm="Overall")
    assert (missing.value, lacking.value) == (20, 26)


DECLARED = """
data:
  subjects:
    file: subjects.csv
    id: id
    columns:
      size: {levels: [Small, Medium, Large]}
arms: {variable: arm, levels: [A, B], control: A}
outcomes: {score: {type: continuous, value: v2}}
consort: {follow_up: [{label: Left, where: id < 40, reason: size}]}
descriptive:
  - {id: down, variables: [size]}
  - {id: per, per: size, variables: [base]}
  - {id: across, by: size, variables: [base]}
primary: [{id: p, outcome: score, method: ancova}]
subgroup: [{id: s, of: p, by: [size]}]
"""


def test_declared_levels_keep_their_order_against_the_alphabet_and_their_frequency(folder):
    sizes = ["Large", "Large", "Medium", "Large", "Small", "Medium", "Large"]
    subjects = people().assign(size=[sizes[id % 7] for id in range(80)])
    document = document_of(folder, DECLARED, subjects=subjects)
    for name in ("down", "per", "across", "s-B", "flow"):
        table = exhibit(document, name)
        heads = [cell.text.partition("\n")[0] for line in table.header for cell in line.cells]
        texts = [*heads, *(cells[0] for cells in lines(table))]
        assert [text for text in texts if text in sizes] == ["Small", "Medium", "Large"], name

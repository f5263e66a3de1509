import pytest

from sap_cli.commands.validate import validate

SUBJECTS = "id,arm,x,z,grade,seen\n1,A,1.5,2,1,2024-01-01\n2,B,2.5,3,2,2024-02-01\n"
PLAN = """
outcomes:
  y: {type: continuous, value: x}
primary:
  - id: main
    outcome: y
    method: ancova
    %s
"""


def validated(folder, line):
    return validate(folder.write(PLAN % line, subjects=SUBJECTS), "required")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("where: grade = 2 OR 1", "x IN (1, 2)"),
        ("where: grade = 1 | 2", "AND and OR"),
        ("where: x > 1 & x < 2", "AND and OR"),
        ("where: grade %in% c(1)", "x IN"),
        ("where: x ≥ 2", ">="),
        ("where: x = NA", "IS NULL"),
        ("where: seen > 2024-01-15", "single quotes"),
        ("where: seen > '15/01/2024'", "2024-12-31"),
        ("covariates: [factor(grade)]", "type: category"),
        ("where: (x > 2) + (z > 2) >= 1", "::INTEGER"),
        ("where: 2 * (x > 2) >= 1", "::INTEGER"),
        ("where: sum(x, z) > 4", "x + y"),
        ("where: mean(x, z) > 2", "x + y"),
        ("where: x > (SELECT z FROM subjects)", "summarise its rows"),
    ],
)
def test_another_language_is_refused_and_translated(folder, line, remedy):
    (fault,) = validated(folder, line).faults
    assert remedy in fault.remedy


@pytest.mark.parametrize(
    ("covariate", "warned"),
    [("log(z)", True), ("z + grade", True), ("z * grade + x", True), ("ln(z)", False), ("z * z", False)],
)
def test_what_sql_reads_otherwise_draws_a_warning(folder, covariate, warned):
    validation = validated(folder, f"covariates: [{covariate}]")
    assert not validation.faults
    assert ("easily_misread" in [warning.code for warning in validation.warnings]) == warned


def test_a_fault_that_two_checks_find_is_reported_once(folder):
    assert len(folder.faults((PLAN % "").replace("value: x", "value: arm"), subjects=SUBJECTS).splitlines()) == 1


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("group", True),
        ("6mwt", True),
        ("Days in hospital", True),
        ("Body weight (kg)", True),
        ("x >", False),
        ("x AND", False),
        ("random()", False),
        ("CASE WHEN x THEN 1", False),
    ],
)
def test_without_data_or_a_dictionary_any_likely_name_is_a_column(folder, text, is_valid):
    path = folder.write(PLAN % f"covariates: ['{text}']", subjects=SUBJECTS)
    assert (not validate(path, "none").faults) == is_valid

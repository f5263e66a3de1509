"""A shell leaves a place for each p-value that the report will print."""

import pytest

from tests.report.reports import OUTCOMES, document_of, exhibit, lines


@pytest.mark.parametrize(
    ("model", "estimates"),
    [("outcome: cure, method: logistic", 3), ("outcome: score, method: cace, received: arm = 'B' and grade > 1", 2)],
)
def test_a_further_estimate_has_its_line_for_p(folder, model, estimates):
    plan = f"{OUTCOMES}primary: [{{id: a, {model}}}]"
    shell, real = (lines(exhibit(document_of(folder, plan, shells), "a")) for shells in (True, False))
    assert [line[0] for line in shell].count("p") == [line[0] for line in real].count("p") == estimates

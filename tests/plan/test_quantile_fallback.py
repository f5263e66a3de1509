"""A fallback changes the model, and never which quantile is compared."""

PLAN = "outcomes: {y: {type: continuous, value: y}}\nprimary: [{id: a, outcome: y, method: quantile, %s}]"
SUBJECTS = "id,arm,y\n1,A,1\n2,B,2\n"


def test_a_fallback_keeps_the_quantile(folder):
    assert "cannot change `quantile`" in folder.faults(PLAN % "fallback: [{quantile: 0.9}]", subjects=SUBJECTS)
    assert not folder.faults(PLAN % "quantile: 0.9, fallback: [{robust: true}]", subjects=SUBJECTS)

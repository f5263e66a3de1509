import pytest

from sap_cli.faults import InputError
from sap_cli.plan.loading.load import load_plan, read_plan

PLAN = """\
sap: 1
trial: {id: t, version: 1.10}
data:
  subjects: {file: s.csv, id: id}
arms: {variable: arm, levels: [No, off, 001, 2.0], control: No}
outcomes:
  y: {type: continuous, visits: {1: y1, 2: y2}}
  dead: {type: time_to_event, time: day, event: died}
primary:
  - {id: main, title: Main, outcome: y, method: ancova, at: 2, covariates: [age]}
"""


def faults(folder, text):
    return [f"{fault.line}: {fault.cause} {fault.remedy}" for fault in read_plan(folder.write(text)).faults]


def test_scalars_stay_as_typed(folder):
    plan = load_plan(folder.write(PLAN))
    assert plan.arms.levels == ["No", "off", "001", "2"]
    assert plan.trial.version == "1.10"


def test_every_fault_is_reported_at_once_with_its_line_and_a_suggestion(folder):
    found = faults(
        folder,
        PLAN
        + """\
  - {id: a, outcome: y, method: ancova, at: 2, covariats: [age], population: pp}
  - {id: b, outcome: deadd, method: coxx}
  - {id: c, outcome: dead, method: cox, ties: efrom}
  - {id: main, outcome: y, method: ancova, at: 3}
  - {id: d, of: mian}
populations: {ppp: {where: ok}}
""",
    )
    assert found == [
        "11: Unknown key `covariats`. Did you mean 'covariates'?",
        "11: Unknown population 'pp'. Did you mean 'ppp'?",
        "12: Unknown outcome 'deadd'. Did you mean 'dead'?",
        "12: Unknown method 'coxx'. Did you mean 'cox'?",
        "13: `ties` cannot be 'efrom'. Did you mean 'efron'?",
        "14: Duplicate id 'main', also on line 10. Give each entry its own id.",
        "14: Unknown visit '3'. Choose from: 1, 2.",
        "15: No analysis has the id 'mian'. Did you mean 'main'?",
    ]


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("primary: []", "Duplicate key 'primary', first given on line 9"),
        ("  - {id: a, outcome: y, method: t_test, at: 2, covariates: [age]}", "t_test takes no `covariates`"),
        ("  - {id: a, outcome: y, method: cox, at: 2}", "does not suit 'y'"),
        ("  - {id: a, outcome: y, method: ancova}", "needs `at`"),
        ("  - {id: a, outcome: dead, method: rmst}", "needs `horizon`"),
        ("  - {id: a, outcome: dead, method: logrank, by: [{variable: age, at: [1]}]}", "needs a regression"),
        ("  - {id: consort, of: main}", "reserved"),
        ("  - {id: a, of: b}\n  - {id: b, of: a}", "inherits from itself"),
        ("  - {id: a, of: main, alpha: 5}", "`alpha` must be less than 1"),
        ("  - {id: a, of: main, alpha: .nan}", "`alpha` must be a number"),
        ("  - {id: a, of: main, covariates: age}", "must be a list"),
        ("  - {id: a, of: main, covariates: [age, age]}", "lists 'age' twice"),
        ("  - {id: a, of: main, method: t_test, equal_variance: No}", "must be true or false"),
        ("  - {id: a, of: main, where: x IN (1, 2)}", "needs quotes"),
        ("  - id: a\n    of: main\n    where: ! adherent", "write NOT"),
        ("  - {id: a, of: main, fallback: [{population: itt}]}", "cannot change `population`"),
        ("  - {id: a, of: main, fallback: [{ties: breslow}]}", "ancova takes no `ties`"),
        ("  - {id: a, of: main, missing: {method: assign}}", "needs a `value`"),
        ("  - {id: a, of: main, method: linear_mixed, random: [residual]}", "is reserved"),
        ("  - just text", "must be a mapping"),
        ("subgroup:\n  - {id: a, of: main}", "has no `by`"),
        ("populations: {itt: {where: ok}}", "`itt` is always everyone"),
        ("seed:\n\t1", "tab"),
        ("---\nsap: 1", "second YAML document"),
        ("x: " + "[" * 100 + "]" * 100, "nests more than"),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40)),
            "Aliases expand",
        ),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(folder, addition, message):
    assert message in "\n".join(faults(folder, PLAN + addition + "\n"))


@pytest.mark.parametrize("text", ["", "- a", "words", "sap: 2\ntrial: {id: t}", "sap: 1", "sap: 1\ntrial: 3"])
def test_what_is_no_plan_is_refused(tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError):
        load_plan(tmp_path / "p.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plan_saved_on_windows_reads_the_same(folder, encoding):
    path = folder.write(PLAN)
    clean = load_plan(path)
    path.write_bytes(PLAN.replace("\n", "\r\n").encode(encoding))
    assert load_plan(path) == clean


def test_of_inherits_all_but_the_title_and_null_unsets(folder):
    plan = load_plan(
        folder.write(PLAN + "sensitivity:\n  - {id: b, of: a, covariates: null}\n  - {id: a, of: main, at: 1}")
    )
    b, a = plan.sensitivity
    assert (a.title, a.outcome, a.at, a.covariates) == (None, "y", "1", ["age"])
    assert (b.at, b.covariates) == ("1", [])
    assert b.differences(a) == {"covariates": (["age"], [])}


def test_a_new_method_keeps_the_options_it_takes_and_names_the_rest(folder):
    text = """\
secondary:
  - {id: km, outcome: dead, method: logrank, strata: [site], times: [1]}
  - {id: cox, of: km, method: cox}
"""
    km, cox = load_plan(folder.write(PLAN + text)).secondary
    assert (cox.strata, cox.times, cox.fell_away(km)) == (["site"], [], ["times"])


def test_a_fault_in_an_inherited_key_is_reported_once_where_it_is_written(folder):
    text = PLAN.replace("outcome: y,", "outcome: yy,") + "sensitivity:\n  - {id: a, of: main}\n"
    assert faults(folder, text) == ["10: Unknown outcome 'yy'. Did you mean 'y'?"]

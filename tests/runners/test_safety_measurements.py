"""Laboratory values. Every expected number is worked by hand from the synthetic tables below."""

import pytest

from sap_cli.runners.tables.visit_names import in_order
from tests.support import compute, one

SUBJECTS = "id,arm,sex\n1,A,F\n2,A,M\n3,B,F\n4,B,M\n5,B,M\n6,,M\n"
HEADER = "id,test,visit,value,base,low,high,unit\n"
# 1 is high only at baseline; 2 is on the limit; 3 is both low and high; 4 has no baseline; 6 was not randomised.
LABS = f"""{HEADER}1,K,1,6,6,3,5,mM
1,K,2,4,6,3,5,mM
2,K,1,4,4,3,5,mM
2,K,2,5,,3,5,mM
3,K,1,3.5,3.5,3,5,mM
3,K,2,2,3.5,3,5,mM
3,K,3,7,3.5,3,5,mM
4,K,2,6,,3,5,mM
6,K,2,9,9,3,5,mM
"""
PLAN = """
data:
  subjects: {file: subjects.csv, id: id}
  labs: {file: labs.csv}
arms: {variable: arm, levels: [A, B], control: A}
safety:
  - id: labs
    table: labs
    measurements: {parameter: test, visit: visit, value: value, baseline: base, low: low, high: high}
"""


def with_key(key):
    return PLAN.replace("high: high", f"high: high, {key}")


def run(folder, labs=LABS, plan=PLAN):
    done = compute(folder.write(plan, subjects=SUBJECTS, labs=labs))
    return done.results["labs"], " ".join(done.warnings)


def shifts(result, arm, parameter="K"):
    rows = result.select("participants", arm=arm, variable=parameter, visit="worst")
    return {(row.within, row.level): row.value for row in rows if row.value and not row.level.startswith("newly")}


def test_level_and_change_by_visit(folder):
    result, _ = run(folder)
    at_two = {"variable": "K", "visit": "2"}
    assert one(result, "mean", arm="A", variable="K", visit="baseline").value == 5
    assert one(result, "mean", arm="A", level="change", **at_two).value == -0.5
    assert [one(result, name, arm="B", **at_two).value for name in ("n", "mean", "missing")] == [2, 4, 1]
    assert [one(result, name, arm="B", level="change", **at_two).value for name in ("n", "mean")] == [1, -1.5]
    assert one(result, "records_outside_population", arm="Overall").value == 1


@pytest.mark.parametrize("plan", [PLAN, with_key("after_baseline: visit > 1")])
def test_shifts_leave_out_the_baselines_own_row(folder, plan):
    result, _ = run(folder, plan=plan)
    assert shifts(result, "A") == {("high", "normal"): 1, ("normal", "normal"): 1}
    assert shifts(result, "B") == {("normal", "low and high"): 1, ("unknown", "high"): 1}
    assert one(result, "missing", arm="B", variable="K", visit="worst").value == 1


def test_a_screening_value_is_not_the_worst(folder):
    result, _ = run(folder, LABS + "2,K,0,9,4,3,5,mM\n")
    assert shifts(result, "A") == {("high", "normal"): 1, ("normal", "normal"): 1}


def test_one_person_back_at_baseline_does_not_hide_earlier_visits(folder):
    labs = f"{HEADER}1,K,1,9,4,3,5,mM\n2,K,1,9,3,3,5,mM\n3,K,1,9,4,3,5,mM\n1,K,2,4,4,3,5,mM\n"
    assert shifts(run(folder, labs)[0], "Overall") == {("normal", "high"): 3}


def test_newly_high_is_among_those_not_high_at_baseline(folder):
    result, _ = run(folder, plan=PLAN + "    differences: true\n")
    key = {"variable": "K", "visit": "worst", "level": "newly high"}
    assert [one(result, "denominator", arm=arm, **key).value for arm in "AB"] == [1, 2]
    assert one(result, "risk_difference", arm="B", **key).value == 1


def test_repeats_count_once_by_visit_and_each_towards_the_worst(folder):
    result, warnings = run(folder, LABS + "1,K,2,5.5,6,3,5,mM\n2,K,,1,4,3,5,mM\n")
    assert [one(result, name, arm="A", variable="K", visit="2").value for name in ("n", "min")] == [2, 4.75]
    assert shifts(result, "A") == {("high", "high"): 1, ("normal", "low"): 1}
    assert "several values at one visit" in warnings
    assert "unscheduled visits" in warnings


def test_a_one_sided_range_is_judged_but_a_missing_limit_is_not(folder):
    result, warnings = run(folder, LABS + "1,ALT,2,20,50,,40,U\n5,K,2,4,4,3,,mM\n1,Weight,2,70,71,,,kg\n")
    assert shifts(result, "A", "ALT") == {("high", "normal"): 1}
    assert not result.select("participants", variable="ALT", level="newly low")
    assert not result.select("participants", variable="Weight")
    assert one(result, "denominator", arm="B", variable="K", visit="worst").value == 2
    assert "shifts leave out 1 value" in warnings


def test_a_baseline_is_judged_by_its_own_range(folder):
    result, _ = run(folder, LABS.replace("1,K,2,4,6,3,5", "1,K,2,4,6,3,7"))
    assert ("high", "normal") in shifts(result, "A")


def test_subgroups(folder):
    result, _ = run(folder, plan=PLAN + "    by: sex\n")
    assert shifts(result, "A") == {("F / high", "normal"): 1, ("M / normal", "normal"): 1}
    assert one(result, "missing", arm="B", variable="K", visit="2", within="M").value == 1


def test_ranges_that_suggest_mixed_units_warn(folder):
    assert "as if units were mixed" in run(folder, LABS + "5,K,2,4000,4100,3000,5000,uM\n")[1]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("1,K,3,4,5.9,3,5,mM", "differs between the rows of one person"),
        ("5,K,2,4,4,3,5,mEq", "not the same for all values of one parameter"),
        ("5,K,2,<5,4,3,5,mM", "<5"),
        ("5,K,2,4,4,6,5,mM", "'low' is above 'high'"),
        ("5,,2,4,4,3,5,mM", "'test' is blank beside a value"),
    ],
)
def test_what_has_no_right_answer_stops_the_run(folder, row, fault):
    assert fault in folder.faults(with_key("unit: unit"), subjects=SUBJECTS, labs=f"{LABS}{row}\n")


def test_row_order_changes_nothing(folder):
    backwards = HEADER + "\n".join(reversed(LABS.splitlines()[1:])) + "\n"
    assert run(folder, backwards)[0].rows == run(folder)[0].rows


@pytest.mark.parametrize(
    "visits",
    [
        ["Screening", "Baseline", "Day 3", "Week 2", "Week 10", "6 months", "End of treatment"],
        ["screening_arm_1", "baseline_arm_1", "week_2_arm_1", "3_months_arm_1", "end_of_study_arm_1"],
        ["Day -7", "Baseline", "Cycle 1 Day 8", "Cycle 2 Day -1", "Cycle 2 Day 1"],
        ["D3", "W2", "30-day call", "M3"],
        ["V1", "V2", "V10", "EOT"],
    ],
)
def test_visits_are_ordered_by_their_time(visits):
    assert in_order(sorted(visits)) == visits


def at_visits(*visits):
    """Five people who are high at screening and normal at baseline. Afterwards, only the first is high."""
    lines = []
    for person in range(1, 6):
        baseline = 4 + person / 10
        for visit, value in zip(visits, (9, baseline, 6 if person == 1 else 3.5), strict=True):
            lines.append(f"{person},K,{visit},{value},{baseline},3,5,mM\n")
    return HEADER + "".join(lines)


@pytest.mark.parametrize(
    "visits",
    [
        ("screening_arm_1", "baseline_arm_1", "week_2_arm_1"),
        ("Visit 1 (Eligibility)", "Visit 2 (Baseline)", "Visit 3"),
        ("Screening (Day -28 to -1)", "Day 1 pre-dose", "Week 4 pre-dose"),
        ("Screening", "Baseline", "Worst post-baseline"),
        ("Run-in", "Cycle 1 Day 1", "Cycle 2 Day -1"),
        ("V1", "V2", "End of treatment"),
    ],
)
def test_usual_names_of_visits_are_placed_with_no_warning(folder, visits):
    result, warnings = run(folder, at_visits(*visits))
    assert shifts(result, "Overall") == {("normal", "high"): 1, ("normal", "normal"): 4}
    assert "in doubt" not in warnings


@pytest.mark.parametrize(
    ("visits", "doubtful"),
    [
        (("Eligibility", "Baseline", "Week 2"), "Eligibility"),
        (("enrolment_arm_1", "randomisation_arm_1", "6_months_arm_1"), "enrolment_arm_1"),
        (("2 days before surgery", "Day 0", "Day 7"), "2 days before surgery"),
        (("Screening", "Baseline", "Week-2"), "Week-2"),
        (("Screening", "Baseline", "Year 2 screening"), "Year 2 screening"),
        (("Screening", "Baseline 1", "Baseline 2"), "Baseline 2"),
    ],
)
def test_a_visit_that_its_name_does_not_place_is_warned_of(folder, visits, doubtful):
    assert f"whether the values at visit {doubtful} follow baseline" in run(folder, at_visits(*visits))[1]


def test_a_baseline_that_is_the_mean_of_a_visit_marks_that_visit(folder):
    rows = [f"{n},K,1,{value},4.{n},3,5,mM\n" for n in range(1, 6) for value in (f"3.{n}", f"5.{n}")]
    assert shifts(run(folder, HEADER + "".join(rows) + "1,K,2,4,4.1,3,5,mM\n")[0], "A") == {("normal", "normal"): 1}


def test_shifts_with_no_baseline_warn_and_the_remedy_works(folder):
    plan, labs = PLAN.replace("baseline: base, ", ""), at_visits("Screening", "Baseline", "Week 2")
    assert "whether the values at visit V1 follow" in run(folder, at_visits("V1", "V2", "V3"), plan)[1]
    remedy = "CASE WHEN visit = 'Baseline' THEN value END"
    assert remedy in run(folder, labs, plan)[1]
    result, _ = run(folder, labs, PLAN.replace("baseline: base", f"baseline: {remedy}"))
    assert shifts(result, "Overall") == {("normal", "high"): 1, ("normal", "normal"): 4}

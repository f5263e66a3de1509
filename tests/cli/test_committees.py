"""`sap run --pooled` and `--coded`, on a synthetic trial. Expected numbers are pandas' sums, or an ordinary run's."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from sap_cli.commands.committee.key_file import read_or_draw
from sap_cli.plan.loading.load import load_plan
from tests.support import read_rows, sap

PLAN = """\
sap: 1
trial: {id: test, title: Zorbamide or placebo, synthetic: true}
data:
  subjects:
    file: subjects.csv
    id: id
    where: arm <> 'Screen failure'
    derive:
      filled: coalesce(y, avg(y) OVER (PARTITION BY arm))
      adhered: arm = 'Placebo' OR dose > 10
  ae: {file: ae.csv}
arms: {variable: arm, levels: [Placebo, Zorbamide], control: Placebo}
populations:
  as_treated: {where: treated, arm: received}
  per_protocol: {where: adhered}
outcomes:
  y: {type: continuous, value: y, title: Score}
  filled: {type: continuous, value: filled}
  death: {type: time_to_event, time: days, event: died}
consort:
  allocation: [{label: Untreated, where: NOT treated}, {label: Crossed over, where: received <> arm}]
descriptive:
  - {id: baseline, variables: [age, dose], note: The tablets of one group were bitter.}
  - {id: by_copy, by: arm_number, variables: [age]}
missingness: [{id: gaps, outcomes: [y]}]
primary:
  - {id: y_vs_placebo, title: On Zorbamide, outcome: y, method: ancova, covariates: [age], least_overlap: 0.5}
secondary:
  - {id: death, outcome: death, method: cox}
  - {id: filled, outcome: filled, method: t_test}
  - {id: no_worse, outcome: y, method: t_test, margin: {measure: mean_difference, non_inferiority: -1, better: higher}}
sensitivity:
  - {id: adherent, of: y_vs_placebo, population: per_protocol}
  - {id: shifted, of: y_vs_placebo, missing: {method: multiple_imputation, imputations: 2, delta: {Zorbamide: -1}}}
  - {id: compliers, of: y_vs_placebo, method: cace, received: took}
multiplicity: [{id: family, method: holm, members: [y_vs_placebo, death]}]
safety:
  - {id: events, table: ae, population: as_treated, terms: [term]}
  - {id: listed, table: ae, listing: [id, term]}
checks: [{id: dosed, fails_when: arm = 'Placebo' AND dose > 0, severity: warning}]
blind: {mask: [dose]}
"""
SMALL = """\
data:
  subjects: {file: subjects.csv, id: id}
arms: {variable: arm, levels: [Placebo, Zorbamide], control: Placebo}
outcomes: {y: {type: continuous, value: y}}
primary: [{id: main, outcome: y, method: ancova}]
"""
SIZE = 60
TIME = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?")


def trial(seed=0, arms=("Placebo", "Zorbamide"), shares=None):
    """Only the allocation, and what goes with it, depend on these arguments."""
    fixed, random = np.random.default_rng(1), np.random.default_rng(seed)
    people = pd.DataFrame({"id": range(1, SIZE + 1), "age": fixed.integers(20, 80, SIZE)})
    people["y"] = np.where(people["id"] % 9 == 0, np.nan, fixed.normal(10, 2, SIZE).round(2))
    people["days"], people["died"] = fixed.integers(1, 400, SIZE), fixed.random(SIZE) < 0.5
    people["treated"], people["school"] = people["id"] % 20 != 0, people["id"] % 12
    people["arm"] = random.choice(arms, SIZE, p=shares) if shares else random.permutation(np.resize(arms, SIZE))
    people["received"] = people["arm"].where(people["id"] != 7, "Placebo then Zorbamide")
    people["arm_number"] = people["arm"].map(list(arms).index)
    people["dose"] = people["arm_number"] * random.integers(5, 30, SIZE)
    people["took"] = people["dose"] > 10
    people.loc[people["id"] == SIZE, "arm"] = "Screen failure"
    events = pd.DataFrame({"id": fixed.integers(1, SIZE, 40)})
    events["term"] = fixed.choice(["Nausea", "Rash", "Zorbamide overdose"], 40)
    return {"subjects": people, "ae": events}


def randomised(**arguments):
    return trial(**arguments)["subjects"].iloc[:-1]


def write_key(folder, *arms):
    lines = [f"arm,{code},{arm}\n" for code, arm in zip("ABC", arms, strict=False)]
    (folder.path / "plan.key.csv").write_text("variable,code,arm\n" + "".join(lines))


def everything(plan, *options):
    """Every byte that a run prints or writes, but for the time, and the hashes of files that hold the time."""
    out = plan.parent / "out"
    shutil.rmtree(out, ignore_errors=True)
    done = sap("run", plan, "--out", out, *options)
    assert done.exit_code == 0, done.output
    files = {str(path.relative_to(out)): TIME.sub(b"", path.read_bytes()) for path in out.rglob("*") if path.is_file()}
    files["manifest.json"] = re.sub(rb'"report\.\w+": "\w+"', b"", files["manifest.json"])
    return files | {"terminal": done.output.encode()}


def results(plan, *options):
    everything(plan, "--format", "csv", *options)
    return pd.DataFrame(read_rows(plan.parent / "out" / "results.csv").values())


def left_out(plan):
    manifest = json.loads((plan.parent / "out" / "manifest.json").read_text())
    return {(one["id"], one["part"]) for one in manifest["left_out"]}


def value(rows, **key):
    (found,) = rows[(rows[list(key)] == pd.Series(key)).all(axis="columns")]["value"]
    return float(found)


def test_no_byte_of_a_pooled_report_depends_on_the_allocation(folder):
    first = everything(folder.write(PLAN, **trial()), "--pooled")
    other = trial(seed=5, shares=[0.2, 0.8])
    other["subjects"] = other["subjects"].sort_values("arm")
    assert everything(folder.write(PLAN, **other), "--pooled") == first
    assert b"Open report" in first["report.html"] and b"Everyone," not in first["results.csv"]


def test_a_pooled_report_needs_no_allocation_and_does_not_compare_it_with_the_lock(folder):
    text = SMALL + "blind: {randomised: id > 0}"
    plan = folder.write(text, subjects=randomised())
    assert sap("lock", plan, "--data").exit_code == 0
    first = everything(plan, "--pooled", "--format", "csv", "--locked")
    folder.write(text, subjects=randomised().drop(columns="arm"))
    assert everything(plan, "--pooled", "--format", "csv", "--locked") == first
    assert b"not compared with their lock" in first["terminal"] and b"its data are" not in first["terminal"]


def test_pooled_numbers_are_those_of_everyone(folder):
    plan, people = folder.write(PLAN, **trial()), randomised()
    rows = results(plan, "--pooled")
    assert set(rows["arm"]) == {"Overall"} and set(rows["allocation"]) == {"pooled"}
    assert value(rows, variable="y", statistic="mean") == pytest.approx(people["y"].mean())
    assert value(rows, variable="death", statistic="n") == people["died"].sum()
    assert value(rows, variable="analysed") == people["y"].count()
    assert value(rows, analysis="events", statistic="n") == people["treated"].sum()
    assert not {"dose", "filled"} & set(rows["variable"])
    assert {("by_copy", ""), ("baseline", "dose"), ("listed", ""), ("dosed", "some rules")} <= left_out(plan)


def test_no_byte_of_a_coded_report_tells_which_arm_is_the_control(folder):
    write_key(folder, "Placebo", "Zorbamide")
    first = everything(folder.write(PLAN, **trial()), "--coded")
    # The same people are group A, but now they had the drug.
    write_key(folder, "Zorbamide", "Placebo")
    swapped = trial(arms=("Zorbamide", "Placebo"))
    assert everything(folder.write(PLAN, **swapped), "--coded") == first
    words = b" ".join(first.values()).decode(errors="ignore").lower()
    assert not re.findall(
        r".{0,40}(?:zorbamide|placebo|bitter|(?<!error )\bcontrol\b|>reference<|reference arm)", words
    )


def test_the_plans_choice_of_control_and_order_of_arms_change_nothing(folder):
    write_key(folder, "Placebo", "Zorbamide")
    first = everything(folder.write(SMALL, subjects=randomised()), "--coded", "--format", "csv")
    turned = SMALL.replace("[Placebo, Zorbamide], control: Placebo", "[Zorbamide, Placebo], control: Zorbamide")
    assert everything(folder.write(turned), "--coded", "--format", "csv") == first


@pytest.mark.parametrize("arms", [("Placebo", "Zorbamide"), ("Zorbamide", "Placebo")])
def test_coded_numbers_are_those_of_an_ordinary_run_against_a(folder, arms):
    write_key(folder, *arms)
    plan = folder.write(PLAN, **trial())
    coded = results(plan, "--coded")
    assert {("adherent", ""), ("shifted", ""), ("compliers", "")} <= left_out(plan)
    assert ("y_vs_withheld", "the verdict on robustness") in left_out(plan)
    assert set(coded["allocation"]) == {"coded"}
    coded = coded[coded["versus"] != "B"]
    ordinary = re.sub(r"  - \{id: compliers.*\n", "", PLAN).replace("control: Placebo", f"control: {arms[0]}")
    true = results(folder.write(ordinary))
    names = {"A": arms[0], "B": arms[1], "Other group 1": "Placebo then Zorbamide", "y_vs_withheld": "y_vs_placebo"}
    decoded = coded.replace(names | {"[withheld] overdose": "Zorbamide overdose"})
    key = ["analysis", "arm", "versus", "visit", "variable", "level", "within", "statistic"]
    both = decoded.merge(true, on=key, how="left", suffixes=("", "_true"))
    assert {"y_vs_placebo", "death", "filled", "family", "events", "no_worse"} <= set(both["analysis"])
    for column in ("value", "se", "lower", "upper", "p"):
        ours, theirs = (pd.to_numeric(both[name]).to_numpy() for name in (column, f"{column}_true"))
        np.testing.assert_allclose(ours, theirs, rtol=1e-8)


def test_three_groups_are_compared_in_every_pair_and_neither_merged_nor_scored(folder):
    arms = ("Placebo", "Zorbamide", "Quellin")
    text = SMALL.replace("Zorbamide]", "Zorbamide, Quellin]").replace(
        "ancova}]",
        "ancova, trend: {Placebo: 0, Zorbamide: 1, Quellin: 2}}]\n"
        "secondary: [{id: any, outcome: y, method: ancova, compare: [{arm: [Zorbamide, Quellin]}]}]\n"
        "multiplicity: [{id: doses, method: dunnett, members: [main]}]",
    )
    plan, people = folder.write(text, subjects=randomised(arms=arms)), randomised(arms=arms)
    write_key(folder, "Quellin", "Placebo", "Zorbamide")
    rows, means = results(plan, "--coded", "--jobs", "1"), people.groupby("arm")["y"].mean()
    effects = rows[rows["statistic"] == "mean_difference"]
    assert list(effects["arm"] + effects["versus"]) == ["BA", "CA", "CB"]
    assert value(effects, arm="C", versus="B") == pytest.approx(means["Zorbamide"] - means["Placebo"])
    assert left_out(plan) == {("main", "the test of trend"), ("any", ""), ("doses", "")}


def test_clusters_in_one_arm_are_fitted_but_not_shown(folder):
    people = randomised()
    people = people.assign(course=people["school"].mod(4).where(people["arm"] == "Zorbamide"))
    people["y"] += people["course"].fillna(0)
    plan = folder.write(
        SMALL.replace("ancova", "linear_mixed, random: [{group: course, arm: Zorbamide}]"), subjects=people
    )
    write_key(folder, "Placebo", "Zorbamide")
    coded = results(plan, "--coded")
    assert b"course" not in b"".join(everything(plan, "--coded").values())
    assert set(coded[coded["se"] != ""]["versus"]) == {"A"}
    true = results(plan)
    assert value(coded, statistic="mean_difference") == pytest.approx(value(true, statistic="mean_difference"))


def test_a_cluster_trial_counts_its_clusters_and_names_none_by_group(folder):
    people = randomised()
    people = people.assign(arm=np.where(people["school"] < 6, "Placebo", "Zorbamide"))
    text = SMALL.replace("control: Placebo", "control: Placebo, cluster: school")
    text = (
        text.replace("ancova", "cluster_means, cluster: school") + "descriptive: [{id: schools, variables: [school]}]"
    )
    plan = folder.write(text, subjects=people)
    assert value(results(plan, "--pooled"), variable="randomised", statistic="clusters") == 12
    assert value(results(plan, "--coded"), variable="randomised", statistic="clusters", arm="A") == 6
    assert left_out(plan) == {("schools", "")}


def with_harms(where, **arguments):
    """Two people had no treatment. The first twelve events are made theirs, and so must not be counted."""
    tables = trial(**arguments)
    people = tables["subjects"].iloc[:-1]
    tables["subjects"] = people.assign(received=people["arm"].where(people["treated"]))
    tables["ae"].loc[:11, "id"] = 20
    text = SMALL.replace("arms:", "  ae: {file: ae.csv}\narms:") + (
        f"populations: {{safety: {{where: {json.dumps(where)}, arm: received}}}}\n"
        "safety: [{id: harms, table: ae, population: safety, terms: [term], differences: true}]\n"
    )
    return text, tables


@pytest.mark.parametrize("kind", ["--pooled", "--coded"])
@pytest.mark.parametrize("where", ["received IS NOT NULL", "received IN ('Placebo', 'Zorbamide')", "id > 0"])
def test_harms_are_counted_among_those_who_were_treated(folder, kind, where):
    text, tables = with_harms(where)
    rows = results(folder.write(text, **tables), kind, "--only", "harms")
    overall = {"arm": "Overall", "variable": ""}
    assert value(rows, statistic="n", **overall) == 57
    assert value(rows, statistic="events", **overall) == (~tables["ae"]["id"].isin([20, 40])).sum()


def test_no_byte_of_pooled_harms_depends_on_which_treatment_was_received(folder):
    outputs = []
    for seed in (0, 5):
        text, tables = with_harms("received IN ('Zorbamide', 'Placebo')", seed=seed)
        outputs.append(everything(folder.write(text, **tables), "--pooled"))
    assert outputs[0] == outputs[1] and b"Nausea" in outputs[0]["report.html"]


@pytest.mark.parametrize("kind", ["--pooled", "--coded"])
def test_a_safety_population_of_one_arm_is_left_out_and_page_one_says_so(folder, kind):
    text, tables = with_harms("received = 'Zorbamide'")
    report = everything(folder.write(text, **tables), kind)["report.html"]
    assert b"Left out of the primary results and harms: harms" in report


def test_where_only_one_arm_has_a_treatment_recorded_the_treated_are_not_pooled(folder):
    text, tables = with_harms("received IS NOT NULL")
    tables["subjects"]["received"] = tables["subjects"]["received"].replace({"Placebo": None})
    plan = folder.write(text, **tables)
    assert "harms" not in set(results(plan, "--pooled")["analysis"]) and ("harms", "") in left_out(plan)


def test_harms_are_compared_in_every_pair_of_three_groups(folder):
    arms = ("Placebo", "Zorbamide", "Quellin")
    text, tables = with_harms("received IS NOT NULL", arms=arms)
    plan = folder.write(text.replace("Zorbamide]", "Zorbamide, Quellin]"), **tables)
    write_key(folder, "Quellin", "Placebo", "Zorbamide")
    report = everything(plan, "--coded", "--only", "harms")["report.html"].decode()
    rows = pd.DataFrame(read_rows(plan.parent / "out" / "results.csv").values())
    differences = rows[(rows["statistic"] == "risk_difference") & (rows["variable"] == "")]
    people = tables["subjects"]
    risk = people["id"].isin(tables["ae"]["id"]).groupby(people["received"]).mean()
    assert list(differences["arm"] + differences["versus"]) == ["BA", "CA", "CB"]
    assert value(differences, versus="B") == pytest.approx(risk["Zorbamide"] - risk["Placebo"])
    assert all(f"{100 * float(difference):.1f} (".lstrip("-") in report for difference in differences["value"])


def test_a_gap_that_is_filled_within_arms_is_filled_from_everyone_in_a_pooled_report(folder):
    derive = "id: id, derive: {filled: {observed: y, impute: 'median(y) OVER (PARTITION BY arm)'}}"
    text = SMALL.replace("id: id", derive).replace("value: y", "value: filled")
    first = everything(folder.write(text, subjects=randomised(seed=5)), "--pooled", "--format", "csv")
    plan, observed = folder.write(text, subjects=randomised()), randomised()["y"]
    assert everything(plan, "--pooled", "--format", "csv") == first and b"from everyone" in first["terminal"]
    mean = value(results(plan, "--pooled"), variable="y", statistic="mean")
    assert mean == pytest.approx(observed.fillna(observed.median()).mean())


def test_a_pooled_time_to_event_has_a_curve_and_a_median(folder):
    """R: survfit(Surv(days, died) ~ 1, conf.type = "log-log")."""
    text = SMALL.replace("continuous, value: y", "time_to_event, time: days, event: died, unit: days")
    plan = folder.write(text.replace("ancova", "logrank, until: 200"), subjects=randomised())
    report = everything(plan, "--pooled")["report.html"]
    assert b"Kaplan-Meier curve, everyone together" in report and b"The axis ends at 200;" in report
    (median,) = results(plan, "--pooled").query("statistic == 'median'").itertuples()
    assert (median.value, median.lower, median.upper) == ("266", "200", "368")


def test_a_pooled_report_shows_no_outcome_by_cluster(folder):
    people = randomised().assign(arm=lambda own: np.where(own["school"] < 6, "Placebo", "Zorbamide"))
    text = SMALL.replace("control: Placebo", "control: Placebo, cluster: school")
    plan = folder.write(text + "descriptive: [{id: schools, per: school, variables: [age, y]}]", subjects=people)
    rows = results(plan, "--pooled")
    assert set(rows[rows["analysis"] == "schools"]["variable"]) == {"", "age"} and ("schools", "y") in left_out(plan)


LOOKS = """\
design:
  interim:
    - {id: looks, fractions: [0.5, 1], boundary: pocock_spending, futility: {spending: pocock_spending, power: 0.9}}
"""


@pytest.mark.parametrize(
    "keys",
    [
        "interim: {design: looks, look: 1, better: higher}",
        "interim: {design: looks, look: 1}, margin: {measure: mean_difference, non_inferiority: -1.2, better: higher}",
    ],
)
def test_a_verdict_that_has_a_direction_is_given_with_each_group_as_the_control(folder, keys):
    text = SMALL.replace("ancova", f"ancova, {keys}") + LOOKS
    write_key(folder, "Placebo", "Zorbamide")
    plan = folder.write(text, subjects=randomised())
    terminal = everything(plan, "--coded", "--format", "csv")["terminal"]
    assert b"if B versus A is planned" in terminal and b"if A versus B is planned" in terminal
    coded, columns = results(plan, "--coded"), ["statistic", "variable", "value", "lower", "upper", "p"]
    for code, control in (("A", "Placebo"), ("B", "Zorbamide")):
        true = results(folder.write(text.replace("control: Placebo", f"control: {control}")))
        ours, theirs = coded[coded["versus"] == code][columns], true[true["versus"] == control][columns]
        assert {"boundary_crossed", "futility_crossed", "conditional_power"} <= set(ours["statistic"])
        assert list(ours["statistic"]) == list(theirs["statistic"])
        for column in columns[2:]:
            np.testing.assert_allclose(pd.to_numeric(ours[column]), pd.to_numeric(theirs[column]), rtol=1e-8)


def test_a_pair_that_is_shown_both_ways_is_one_hypothesis_of_its_family(folder):
    text = SMALL.replace("ancova", "ancova, interim: {design: looks, look: 1, better: higher}") + LOOKS
    plan = folder.write(text + "multiplicity: [{id: family, method: holm, members: [main]}]", subjects=randomised())
    assert list(results(plan, "--coded").query("statistic == 'rejected'")["arm"]) == ["B"]


@pytest.mark.parametrize("all_are_planned", [False, True])
def test_a_verdict_among_three_groups_says_if_it_may_be_unplanned_or_unadjusted(folder, all_are_planned):
    keys = "interim: {design: looks, look: 1}" + ", compare: all_pairs" * all_are_planned
    text = SMALL.replace("Zorbamide]", "Zorbamide, Quellin]").replace("ancova", f"ancova, {keys}") + LOOKS
    text += "multiplicity: [{id: doses, method: holm, members: [main]}]"
    plan = folder.write(text, subjects=randomised(arms=("Placebo", "Zorbamide", "Quellin")))
    report = everything(plan, "--coded")["report.html"]
    assert b"No adjustment was made" not in report
    for words in (b"if C versus B is planned", b"Left out of the primary results and harms: doses"):
        assert (words in report) != all_are_planned
    assert b"before adjustment for multiplicity" in report


def test_a_line_that_one_group_lacks_draws_a_warning(folder):
    people = randomised()
    people["sessions"] = people["age"].where((people["arm"] == "Zorbamide") & (people["id"] > 8))
    for variable, is_told in (("sessions", True), ("y", False)):
        plan = folder.write(SMALL + f"descriptive: [{{id: attended, variables: [{variable}]}}]", subjects=people)
        assert (b"[one_group_only]" in everything(plan, "--coded", "--format", "csv")["terminal"]) == is_told


def test_an_error_in_a_coded_run_names_no_arm(folder):
    people = randomised()
    people.loc[people["id"] == 5, "arm"] = "Plcebo"
    done = sap("run", folder.write(SMALL, subjects=people), "--coded", "--out", folder.path / "out")
    assert done.exit_code == 1 and "sap validate" in " ".join(done.output.split())
    assert not re.search("Placebo|Zorbamide|Plcebo|participant 5", done.output)


def test_unequal_groups_draw_a_warning(folder):
    plan = folder.write(SMALL, subjects=randomised(shares=[0.2, 0.8]))
    assert b"[unequal_allocation]" in everything(plan, "--coded", "--format", "csv")["terminal"]
    folder.write(SMALL, subjects=randomised())
    assert b"[unequal_allocation]" not in everything(plan, "--coded", "--format", "csv")["terminal"]


def test_a_key_is_drawn_by_chance_and_then_kept(folder):
    plan = folder.write(SMALL, subjects=randomised())
    allocations = {"arm": load_plan(plan).arms}
    drawn = {read_or_draw(folder.path / f"{number}.csv", allocations)["arm"]["Placebo"] for number in range(40)}
    assert drawn == {"A", "B"}
    first = everything(plan, "--coded", "--format", "csv")
    key = folder.path / "plan.key.csv"
    written = key.stat().st_mtime_ns
    second = everything(plan, "--coded", "--format", "csv")
    assert b"New codes" in first.pop("terminal") and b"New codes" not in second.pop("terminal")
    assert second == first and key.stat().st_mtime_ns == written
    key.unlink()
    done = sap("run", plan, "--coded", "--out", folder.path / "out")
    assert done.exit_code == 1 and "earlier coded report" in done.output and not key.exists()


def test_a_failed_check_of_the_treatment_stops_a_coded_report_only_if_it_is_an_error(folder):
    check = """checks: [{id: old, fails_when: "arm = 'Placebo' AND age > 50", severity: warning}]"""
    plan = folder.write(SMALL + check, subjects=randomised())
    assert "old" not in set(results(plan, "--coded")["analysis"]) and ("old", "some rules") in left_out(plan)
    done = sap("run", folder.write(SMALL + check.replace("warning", "error")), "--coded", "--out", folder.path / "o")
    assert done.exit_code == 1 and "Check 'old'" in done.output
    assert not re.search(r"participants? \d", done.output)


@pytest.mark.parametrize("text", ["", "my notes\n", "variable,code,arm\narm,A,Placebo\narm,B,Placebo\n"])
def test_a_key_that_does_not_fit_is_refused_and_left_alone(folder, text):
    plan, key = folder.write(SMALL, subjects=randomised()), folder.path / "plan.key.csv"
    key.write_text(text)
    done = sap("run", plan, "--coded", "--out", folder.path / "out")
    assert done.exit_code == 1 and "Restore the file" in done.output and key.read_text() == text


def test_arms_that_are_called_a_and_b_get_other_letters(folder):
    plan = folder.write(SMALL.replace("Placebo", "A").replace("Zorbamide", "B"), subjects=randomised(arms=("A", "B")))
    assert set(results(plan, "--coded")["arm"]) == {"C", "D", "Overall"}


def test_the_key_may_not_be_in_the_output_folder(folder):
    plan = folder.write(SMALL, subjects=randomised())
    for options in (["--out", folder.path], ["--out", folder.path / "out", "--key", folder.path / "out" / "key.csv"]):
        done = sap("run", plan, "--coded", *options)
        assert done.exit_code == 1 and "inside the output folder" in done.output
    assert not list(folder.path.rglob("*key.csv"))


@pytest.mark.parametrize(("first", "second"), [(["--pooled"], []), (["--pooled"], ["--coded"]), ([], ["--pooled"])])
def test_one_kind_of_output_does_not_replace_another(folder, first, second):
    plan = folder.write(SMALL, subjects=randomised())
    before = everything(plan, "--format", "csv", *first)["results.csv"]
    done = sap("run", plan, "--out", folder.path / "out", *second)
    assert done.exit_code == 1 and "may not replace" in done.output
    assert (folder.path / "out" / "results.csv").read_bytes() == before


@pytest.mark.parametrize(
    "options", ["--pooled --coded", "--pooled --blind", "--coded --shells", "--coded --format data", "--key key.csv"]
)
def test_options_that_cannot_go_together_are_wrong_usage(folder, options):
    assert sap("run", folder.write(SMALL, subjects=randomised()), *options.split()).exit_code == 2


def test_only_says_why_an_entry_is_left_out(folder):
    done = sap(
        "run", folder.write(SMALL, subjects=randomised()), "--pooled", "--only", "main", "--out", folder.path / "o"
    )
    assert done.exit_code == 1 and "It compares the arms." in done.output


def test_a_change_since_the_lock_is_counted_but_not_quoted(folder):
    plan = folder.write(SMALL, subjects=randomised())
    sap("lock", plan)
    folder.write(SMALL.replace("control: Placebo", "control: Zorbamide"))
    assert sap("run", plan, "--coded", "--out", folder.path / "out").exit_code == 4
    files = everything(plan, "--coded", "--allow-changed", "--format", "csv")
    assert b"post hoc" in files["results.csv"] and b"1 change" in files["manifest.json"]
    assert b"control" not in b"".join(files.values())


FACTORIAL = (
    SMALL.replace(
        "outcomes:", "randomisations:\n  diet: {variable: diet, levels: [Usual, Keto], control: Usual}\noutcomes:"
    )
    + """\
secondary:
  - {id: second, randomisation: diet, outcome: y, method: ancova, covariates: [arm]}
  - {id: cells, randomisation: [arms, diet], outcome: y, method: ancova}
descriptive: [{id: dieters, randomisation: diet, variables: [age]}]
"""
)


def with_diets(seed=0):
    people = randomised(seed=seed)
    diets = np.random.default_rng(seed + 100).choice(["Usual", "Keto"], len(people))
    return people.assign(diet=pd.Series(diets).where(people["id"] > 10))


def test_a_second_randomisation_is_pooled_too(folder):
    first = everything(folder.write(FACTORIAL, subjects=with_diets()), "--pooled")
    assert everything(folder.write(FACTORIAL, subjects=with_diets(seed=3)), "--pooled") == first
    rows = results(folder.path / "plan.yaml", "--pooled")
    assert set(rows["arm"]) == {"Overall"} and value(rows, analysis="dieters", variable="", statistic="n") == 49


def test_a_second_randomisation_has_letters_of_its_own(folder):
    plan = folder.write(FACTORIAL, subjects=with_diets())
    key = "variable,code,arm\narm,A,Zorbamide\narm,B,Placebo\ndiet,C,Keto\ndiet,D,Usual\n"
    (folder.path / "plan.key.csv").write_text(key)
    assert not re.findall(rb"Keto|Usual|Placebo|Zorbamide", b"".join(everything(plan, "--coded").values()))
    coded, true, effect = results(plan, "--coded"), results(plan), {"statistic": "mean_difference"}
    second = value(coded, analysis="second", arm="D", versus="C", **effect)
    assert second == pytest.approx(-value(true, analysis="second", **effect))
    cells = value(coded, analysis="cells", arm="B / D", versus="A / C", **effect)
    assert cells == pytest.approx(-value(true, analysis="cells", arm="Zorbamide / Keto", **effect))


@pytest.mark.parametrize("kind", ["--pooled", "--coded"])
def test_a_randomisation_within_one_arm_is_left_out(folder, kind):
    people = with_diets()
    people["diet"] = people["diet"].where(people["arm"] == "Zorbamide")
    plan = folder.write(FACTORIAL.replace(", covariates: [arm]", ""), subjects=people)
    assert not any(re.search("diet|second|cells", id) for id in results(plan, kind)["analysis"])
    assert ("dieters", "") in left_out(plan)

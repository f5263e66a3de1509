"""Expected values are worked by hand."""

import numpy as np
import pytest

from sap_cli.plan.sections.reporting import DecimalPlaces
from sap_cli.report.document import file_names
from sap_cli.report.numbers import Numbers, confidence, rounded
from sap_cli.report.source import Rows
from sap_cli.report.spreadsheet import spreadsheet_text
from sap_cli.report.summaries import MEAN, RATE
from sap_cli.results import Row

NUMBERS = Numbers(DecimalPlaces())


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [
        (0.5, 0, "1"),
        (2.5, 0, "3"),
        (-2.5, 0, "-3"),
        (2.675, 2, "2.68"),
        (1.15 - 1.1, 1, "0.1"),
        (0.1249999, 2, "0.12"),
        (-0.001, 2, "0.00"),
        (9.995, 2, "10.00"),
        (1234567890123.45, 1, "1234567890123.5"),
        (1e300, 1, "1.0e+300"),
    ],
)
def test_halves_round_away_from_zero_and_zero_has_no_sign(value, places, text):
    assert rounded(value, places) == text


def test_a_proportion_rounds_as_the_decimal_that_was_meant():
    cell = NUMBERS.proportion.cell(0.6375)
    assert (cell.text, cell.number) == ("63.8", pytest.approx(63.75))


def test_small_numbers_do_not_read_as_zero():
    assert [NUMBERS.p(p).text for p in (0, 0.00099, 0.001, 0.0495, 1)] == [
        "<0.001",
        "<0.001",
        "0.001",
        "0.050",
        "1.000",
    ]
    assert Numbers(DecimalPlaces(p=4)).p(0.00002).text == "<0.0001"
    assert NUMBERS.ratio.text(0.003) == "<0.01"
    assert [NUMBERS.share(n, n / 100).text for n in (0, 1)] == ["0 (0.0%)", "1 (<0.1%)"]


def test_what_has_no_number_is_said_in_words():
    assert NUMBERS.ratio.interval(Row("odds_ratio")).text == "not estimable"
    assert NUMBERS.median().interval(Row("median", lower=12)).text == "not reached (12.0 to not reached)"


def test_shells_print_placeholders_of_the_same_shape():
    shells = Numbers(DecimalPlaces(), shells=True)
    assert shells.ratio.interval(Row("odds_ratio")).text == "xx.xx (xx.xx to xx.xx)"
    assert (shells.share(None, None).text, shells.p(None).text) == ("xx (xx.x%)", "x.xxx")


def test_the_confidence_level_is_exact():
    assert [confidence(alpha) for alpha in (0.05, 0.1, 0.0052)] == ["95% CI", "90% CI", "99.48% CI"]


def test_file_names_are_safe_and_differ_in_any_letter_case():
    wanted = ["sae", "SAE", "sae-2", "../a b", "con", "東京", "é"]
    assert file_names(wanted) == ["sae", "SAE-2", "sae-2-2", "a-b", "con_", "unnamed", "e"]


def test_a_spreadsheet_runs_no_text_and_keeps_its_numbers():
    texts = ["=1+1", " +A1", "-x", "@a", "-1.5", "+2", "plain"]
    assert list(map(spreadsheet_text, texts)) == ["'=1+1", "' +A1", "'-x", "'@a", "-1.5", "+2", "plain"]


@pytest.mark.parametrize(
    ("style", "limits", "text"),
    [
        (NUMBERS.estimate(), (0.0052, 0.0019, 0.0085), "0.0052 (0.0019 to 0.0085)"),
        (NUMBERS.estimate(), (-3.456, -5.1, -1.8), "-3.46 (-5.10 to -1.80)"),
        (NUMBERS.estimate(), (1.2, 0.004, 2.396), "1.20 (0.0040 to 2.40)"),
        (NUMBERS.estimate(), (1e-16, -1, 1), "0.00 (-1.00 to 1.00)"),
        (NUMBERS.estimate(), (0, 0, 0), "0.00 (0.00 to 0.00)"),
        (NUMBERS.ratio, (1.0012, 1.0004, 1.002), "1.0012 (1.0004 to 1.0020)"),
        (NUMBERS.ratio, (0.05, 0.001, 2.5), "0.05 (<0.01 to 2.50)"),
        (NUMBERS.proportion, (0.0004, 0.0001, 0.0007), "0.040 (0.010 to 0.070)"),
        (NUMBERS.estimate(2), (0.0052, 0.0019, 0.0085), "0.0052 (0.0019 to 0.0085)"),
        (Numbers(DecimalPlaces(estimate=2)).estimate(), (0.0052, 0.0019, 0.0085), "0.0052 (0.0019 to 0.0085)"),
        (NUMBERS.estimate(2), (0.052, 0.019, 0.085), "0.05 (0.02 to 0.09)"),
        (NUMBERS.estimate(2), (0.011, 0.008, 0.014), "0.0110 (0.0080 to 0.0140)"),
        (NUMBERS.estimate(1), (-1.5, -2.96, -0.04), "-1.5 (-3.0 to -0.040)"),
        (NUMBERS.ratio, (0.8, 0.64, 0.9996), "0.80 (0.64 to 0.9996)"),
        (NUMBERS.ratio, (1.3, 1.004, 1.68), "1.30 (1.004 to 1.68)"),
        (NUMBERS.ratio, (1.001, 0.5, 2), "1.00 (0.50 to 2.00)"),
        (NUMBERS.ratio, (1.5, 1, 2.25), "1.50 (1.00 to 2.25)"),
        (NUMBERS.proportion, (0.99, 0.9, 0.9997), "99.0 (90.0 to 99.97)"),
        (NUMBERS.proportion, (1, 0.9, 1), "100.0 (90.0 to 100.0)"),
    ],
)
def test_an_interval_never_hides_its_width_or_its_side_of_no_effect(style, limits, text):
    value, lower, upper = limits
    assert style.interval(Row("difference", value=value, lower=lower, upper=upper)).text == text


def test_small_summaries_show_two_digits_and_arms_share_their_decimals():
    by_arm = {"A": (0.02375, 0.01686, 0.0061), "B": (0.11575, 0.00512, 0.0123)}
    rows = Rows(
        Row(statistic, arm=arm, value=value)
        for arm, values in by_arm.items()
        for statistic, value in zip(("n", "mean", "sd", "rate"), (4, *values), strict=True)
    )
    assert [MEAN.cell(rows, NUMBERS, None, arm).text for arm in by_arm] == ["0.024 (0.017)", "0.116 (0.005)"]
    assert [RATE.cell(rows, NUMBERS, None, arm).text for arm in by_arm] == ["0.0061", "0.0123"]
    assert MEAN.cell(rows, NUMBERS, 1, "A").text == "0.024 (0.017)"
    assert MEAN.cell(rows, NUMBERS, 2, "A").text == "0.02 (0.02)"


def test_only_everyone_is_100_percent():
    assert [NUMBERS.share(n, n / 100).text for n in (9999, 10000)] == ["9999 (>99.9%)", "10000 (100.0%)"]


def test_a_trace_of_a_variance_is_neither_zero_nor_a_row_of_zeros():
    assert [NUMBERS.estimate(3).text(value) for value in (0, 2e-9, 0.00031)] == ["0.000", "<0.001", "0.00031"]


@pytest.mark.parametrize("places", [None, 0, 1, 3])
def test_a_printed_limit_lies_on_the_same_side_of_no_effect_as_the_limit(places):
    random = np.random.default_rng(1)
    numbers = Numbers(DecimalPlaces(**({} if places is None else {"estimate": places, "percent": places})))
    for style, null in ((numbers.estimate(), 0), (numbers.proportion, 0), (numbers.ratio, 1)):
        for _ in range(100):
            lower, value, upper = np.sort(null + random.choice([-1, 1], 3) * 10 ** random.uniform(-5, -0.5, 3)).tolist()
            text = style.interval(Row("effect", value=value, lower=lower, upper=upper)).text
            shown = [float(limit) for limit in text.partition("(")[2].removesuffix(")").split(" to ")]
            assert list(np.sign(np.array(shown) - null)) == [np.sign(lower - null), np.sign(upper - null)], text
            assert shown[0] < shown[1], text

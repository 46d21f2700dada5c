"""The first sentences name the choice that the draws bear out, and no more surely than they do."""

import numpy as np

from trucklane.analysis.error_bounds.estimate import Estimate
from trucklane.analysis.risk.monte_carlo import Draw, MonteCarloResult, Outcome
from trucklane.report.diff.risk.opening import opening

EVEN = np.linspace(-1, 1, 64)


def first_words(doubt=0.0, **scores):
    def outcome(value):
        score = float(value)
        if np.isnan(score):
            return Outcome("failed")
        return Outcome("solved", estimate=Estimate(score, doubt))

    draws = [Draw([], [*map(outcome, row)]) for row in zip(*scores.values(), strict=True)]
    found = MonteCarloResult(["base", *scores], [], True, 0, draws[-1], draws, [])
    return opening(found, "{:.1f}".format)[0][1]


def test_the_highest_mean_is_the_best_bet_though_another_leads_more_often():
    said = first_words(often=10 + 0 * EVEN, rich=np.where(EVEN < 0.25, 9, 30))
    assert said.startswith("“rich” has the highest expected value")
    assert "16.9 for “rich” and 10.0 for “often”" in said
    assert "“often” is expected to give less (10.0), but is the best in 62% of the draws." in said


def test_of_two_that_are_too_close_to_call_the_less_risky_is_named():
    said = first_words(risky=10.1 + 8 * EVEN, steady=10 + EVEN, poor=5 + EVEN)
    assert said.startswith(
        "“risky” and “steady” have the highest expected value, and are too close to call on"
    )
    assert "“steady” is the less risky: 9 draws in 10 give it over 9.2, against 3.7." in said


def test_a_lead_within_the_models_own_doubt_names_no_winner():
    assert first_words(a=11 + EVEN, b=10 + EVEN).startswith("“a” is very probably the best choice.")
    assert "too close to call" in first_words(doubt=0.6, a=11 + EVEN, b=10 + EVEN)


def test_building_nothing_can_be_the_choice():
    assert first_words(a=EVEN - 2, b=EVEN - 3).startswith("The No-Build is very probably the best choice")


def test_few_or_failed_draws_earn_no_sure_words():
    assert "very probably" not in first_words(a=[5, 6, 7, 8]) + first_words(a=[5, 6, 7, 8], b=[1, 1, 1, 1])
    for lost in (EVEN > 0.5, EVEN > -2):
        assert first_words(a=10 + EVEN, b=np.where(lost, np.nan, 5)).startswith(
            "No alternative can be called"
        )

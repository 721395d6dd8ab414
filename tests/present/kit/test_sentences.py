"""The firm capacity to buy in words, from results that are written by hand."""

from math import nan
from types import SimpleNamespace

import pytest

from adequacy_lib import Result, Standard
from adequacy_lib.model.result import Row, table_of
from adequacy_lib.present.kit import sentences
from adequacy_lib.study import Answer

AT_THE_STANDARD = "The system is at the standard to within the simulation's error, which is 11 MW of firm capacity."


def answer_with(estimate, lower=-1083.0, upper=2097.0, error=10.99):
    """Return an answer whose need is this many MW."""
    results = {
        "lole": Result(2.9, 0.82, 27.0, "h", "percentile"),
        "firm_to_standard_cautious": Result(estimate, lower, upper, "MW", "cautious", error=error),
        "firm_to_standard": Result(estimate, nan, nan, "MW", error=error),
        "storage_efc": Result(4000.0, nan, nan, "MW"),
    }
    table = table_of(Row("sequential", 0.0, metric, result) for metric, result in results.items())
    return Answer(table, Standard("lole", 3), 0.0)


def firm(answer):
    return sentences.firm(SimpleNamespace(answer=answer))


@pytest.mark.parametrize("need_mw", [3.1, 0.0, -3.1])
def test_a_need_within_the_simulations_error_is_not_stated_as_real(need_mw):
    answer = answer_with(need_mw)
    assert firm(answer) == f"{AT_THE_STANDARD} The limits run from 1,080 MW to spare to 2,100 MW to buy."
    assert sentences.to_buy(answer.need) == ["about none to buy", "1,080 MW to spare", "2,100 MW to buy"]
    assert "; about none to buy;" in sentences.one_line(answer, None)


def test_a_system_at_the_standard_is_given_only_the_limits_that_it_has():
    assert firm(answer_with(3.1, lower=nan)) == f"{AT_THE_STANDARD} The cautious limit is 2,100 MW to buy."
    assert firm(answer_with(3.1, lower=nan, upper=nan)) == AT_THE_STANDARD


@pytest.mark.parametrize(
    ("need_mw", "error_mw", "opening", "short"),
    [
        (20.0, 10.0, "Meeting the standard takes 20 MW more firm capacity,", "20 MW to buy"),
        (-40.0, 11.0, "The standard leaves 40 MW of firm capacity to spare,", "40 MW to spare"),
        (3.1, 0.0, "Meeting the standard takes 3 MW more firm capacity,", "3 MW to buy"),
    ],
)
def test_a_need_that_is_exact_or_two_errors_from_none_is_stated(need_mw, error_mw, opening, short):
    answer = answer_with(need_mw, error=error_mw)
    assert firm(answer).startswith(opening)
    assert sentences.to_buy(answer.need)[0] == short

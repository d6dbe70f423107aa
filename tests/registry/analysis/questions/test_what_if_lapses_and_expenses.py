import pandas as pd
import pytest

import curtate

BOOK = pd.DataFrame(
    {
        "age": [40, 50, 65],
        "benefit": ["insurance", "endowment", "annuity"],
        "amount": [9000, 5000, 100],
        "term": [20, 10, None],
        "premium": [60, 400, 0],
        "expense": [5, 0, 2],
        "initial_expense": 30,
        "count": 100,
    }
)


def book(lapse="10%", **columns):
    return curtate.read_census(
        BOOK.assign(**columns), curtate.Basis("sult", 0.04, lapse=lapse, surrender_value=0.1)
    )


def test_each_change_gives_what_reading_the_changed_book_does():
    found = curtate.what_if(
        book(), lapses=[0, [0.2, 0.05]], lapse_multipliers=[1.5], expenses=[8], expense_multipliers=[2]
    )
    doubled = book(expense=2 * BOOK["expense"], initial_expense=60)
    expected = [book(), book(None), book([0.2, 0.05]), book("15%"), book(expense=8), doubled]
    assert list(found["change"][1:]) == [
        "lapse",
        "lapse",
        "lapse multiplier",
        "expense",
        "expense multiplier",
    ]
    assert list(found["mean"]) == pytest.approx([one.mean() for one in expected])
    assert list(found["std"]) == pytest.approx([one.std() for one in expected])


def test_a_change_that_could_do_nothing_or_cannot_be_valued_is_refused():
    with pytest.raises(curtate.InputError, match="No policy has a lapse rate to multiply"):
        curtate.what_if(book(None), lapse_multipliers=[2])
    with pytest.raises(curtate.InputError, match="No policy has an expense"):
        curtate.what_if(book(expense=0, initial_expense=0), expense_multipliers=[2])
    with pytest.raises(curtate.InputError, match=r"row 1.*lapses at the end of a period"):
        curtate.what_if(book(None, frequency="continuous"), lapses=["5%"])

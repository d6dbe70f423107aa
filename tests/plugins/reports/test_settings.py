from hypothesis import given, settings
from hypothesis import strategies as st

from curtate_reports._settings import settings as in_words

CURVE = {"terms": [0.5, 5.0, 30.0], "rates": [0.029, 0.035, 0.0425]}
KEYS = st.sampled_from(["interest", "scenarios", "census", "terms", "rates", "weight", ""])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


def test_a_curve_scenarios_and_census_options_read_as_phrases():
    basis = {
        "interest": CURVE,
        "scenarios": [{"weight": 0.1, "mortality_multiplier": 0.8, "interest": 0.03}],
        "census": {"columns": {"amount": "Pension"}, "ignore": ["Name", "Town"]},
    }
    assert dict(in_words(basis)) == {
        "Interest": "from 2.9% at term 0.5 to 4.25% at term 30, on a curve",
        "Scenario 1": "weight 10%, mortality x 0.8, interest 3%",
        "Census columns": "amount = Pension",
        "Census ignore": "Name, Town",
    }


def test_a_long_list_of_scenarios_is_cut_short_and_says_so():
    facts = in_words({"scenarios": [{"weight": 0.01}] * 100})
    assert facts[5:] == [("Scenario 6", "weight 1%"), ("Other scenarios", "94, which the JSON result lists")]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.dictionaries(KEYS, VALUES, max_size=3))
def test_whatever_a_saved_basis_holds_becomes_text(basis):
    assert all(isinstance(text, str) and text for _, text in in_words(basis))

import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

from curtate._inputs import find_tables, load_table
from curtate._registry.registry import register, unregister
from curtate_core import CurtateWarning, InputError, LifeTable, hookimpl
from support.tables import rates_met


class Broken:
    name = "broken"
    summary = "A loader with a fault"

    def load(self, argument, options):
        return 1 / 0 if argument else "nothing"


class Tables:
    @hookimpl
    def curtate_tables(self):
        return [
            LifeTable("own-male", 60, [0.2, 1], source="Synthetic males"),
            LifeTable("own-female", 60, [0.1, 1], source="Synthetic females"),
            LifeTable("gam-1971", 60, [0.5, 1]),
            Broken(),
        ]


@pytest.fixture
def plugin():
    # Its table gam-1971 clashes with the built-in one on purpose.
    with warnings.catch_warnings(action="ignore", category=CurtateWarning):
        register(Tables(), "acme")
    yield
    unregister("acme")


@pytest.mark.parametrize(
    ("name", "sex"),
    [("gam-1971", "M"), (" GAM-1971 ", "male"), ("gam-1971-male", "F"), ("curtate/gam-1971", "m")],
)
def test_a_name_reaches_its_table_however_it_is_written(name, sex):
    assert rates_met(load_table(name, sex=sex), 65) == pytest.approx([0.02126])
    assert load_table(name, sex=sex) is load_table("gam-1971-male")


def test_a_multiplier_and_a_shift_apply_to_any_mortality():
    for name in ("gam-1971", "soa:818", "sult"):
        plain, adjusted = (
            load_table(name + options, sex="M") for options in ("", ":multiplier=90%,shift=-2")
        )
        assert rates_met(adjusted, 67) == pytest.approx([0.9 * rates_met(plain, 65)[0]])


def test_a_table_or_scale_that_goes_by_sex_can_be_blended():
    male, female = (np.array(rates_met(load_table("gam-1971", sex=sex), 65, 9)) for sex in "MF")
    assert rates_met(load_table("gam-1971:male=0.6"), 65, 9) == pytest.approx(0.6 * male + 0.4 * female)
    assert load_table("gam-1971:male=0") is load_table("gam-1971-female")
    his, hers = (load_table("scale-aa", sex=sex).rates for sex in "MF")
    assert load_table("scale-aa:male=0.5").rates == pytest.approx((his + hers) / 2)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("gam-1917", "Did you mean 'gam-19"),
        ("gam1971", "Did you mean 'gam-1971'"),
        ("818", "Did you mean 'soa:818'"),
        ("sao:818", "Did you mean 'soa'"),
        ("missing.csv", "no table file 'missing.csv'"),
        ("", "no table or file"),
        ("x" * 5000, "no table or file"),
        ("gam-1971", "goes by sex"),
        ("sult:colour=red", "no option 'colour'"),
        ("sult:shift=1.5", "whole number"),
        ("sult:multiplier=nan", "multiplier=nan"),
        ("sult:male=0.5", "does not go by sex"),
        ("gam-1971:male=60", "from 0 to 1"),
        ("mp-2020-male:multiplier=0.5", "takes no multiplier"),
        (818, "not a table"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_names_no_table_is_refused_with_a_remedy(name, message):
    with pytest.raises(InputError, match=message):
        load_table(name)


def test_an_unknown_sex_is_refused():
    with pytest.raises(InputError, match="sex is 'X'"):
        load_table("gam-1971", sex="X")


def test_a_plugins_two_tables_make_a_name_that_goes_by_sex(plugin):
    assert rates_met(load_table("own", sex="F"), 60) == pytest.approx([0.1])
    assert rates_met(load_table("acme/own:male=0.5"), 60) == pytest.approx([0.15])
    assert find_tables(["synthetic"]) == [("own", "By sex. Male: Synthetic males. Female: Synthetic females")]


def test_a_plugin_cannot_take_over_a_built_in_name_that_goes_by_sex(plugin):
    assert load_table("gam-1971", sex="M").name == "gam-1971-male"
    assert load_table("acme/gam-1971").last_age == 61


@pytest.mark.parametrize(("name", "message"), [("broken:1", "ZeroDivisionError"), ("broken", "returned str")])
def test_a_loaders_fault_names_its_plugin(plugin, name, message):
    with pytest.raises(InputError, match=f"plugin 'acme' failed to load: .*{message}"):
        load_table(name)


def test_a_search_that_fails_leaves_the_other_results():
    loader = SimpleNamespace(name="lost", summary="", load=print, search=lambda words: 1 / 0)
    register(SimpleNamespace(curtate_tables=hookimpl(lambda: [loader])), "acme")
    try:
        with pytest.warns(CurtateWarning, match="'lost' cannot be searched"):
            assert "soa:2360" in dict(find_tables(["am92"]))
    finally:
        unregister("acme")


def test_a_table_can_be_sent_to_a_worker():
    table = load_table("cso-2001:male=0.5,multiplier=0.9")
    assert rates_met(pickle.loads(pickle.dumps(table)), 40, 30) == rates_met(table, 40, 30)


def test_the_list_shows_each_name_once_with_its_source():
    listed = dict(find_tables([]))
    assert listed["gam-1971"].endswith("Mortality (SOA table 818 male, 817 female)")
    assert {"sult", "ilt", "soa", "mp-2020", "am92"} <= set(listed)
    assert not [name for name in listed if name.endswith("male") or name.startswith("soa:")]


def test_words_find_the_librarys_tables_and_mark_those_of_other_kinds():
    assert list(dict(find_tables(["1971 GAM", "male"]))) == ["gam-1971", "soa:818"]
    remarriage = [line for _, line in find_tables(["RRB", "remarriage"])]
    assert remarriage
    assert all("not a mortality table" in line for line in remarriage)

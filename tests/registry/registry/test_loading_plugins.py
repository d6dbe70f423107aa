import importlib
import json
import warnings

import pytest

import curtate
from curtate._registry.registry import SWITCH, registry
from support.installed_plugins import BASIS, annuitants, install, method, offering, two_point_method

HOOK = """
import attrs, curtate
from types import SimpleNamespace as Thing
@curtate.hookimpl
def curtate_{}:
    {}"""
METHOD = "Thing(name='mine', summary='Mine.', fit=len)"
REPORT = "Thing(name='mine', summary='Mine.', render=str, suffixes={})"
FIELD_AS_NAME = "attrs.make_class('Mine', ['name', 'summary'], slots=True, class_body={'outcomes': len})"
BROKEN = {
    "import no_such_library": "ModuleNotFoundError: No module named 'no_such_library'",
    "def (": "SyntaxError",
    "raise SystemExit(0)": "SystemExit: 0",
    "raise BaseException('one\\nand two')": "BaseException: one and two",
    "": "no function marked with @curtate.hookimpl",
    "def curtate_methods(): return []": "curtate_methods is not marked",
    HOOK.format("method()", "return []"): "curtate_method is not a hook",
    HOOK.format("methods(portfolio)", "return []"): "portfolio",
    HOOK.format("methods()", "raise SystemExit('no licence')"): "SystemExit: no licence",
    HOOK.format("methods()", "yield 1 / 0"): "ZeroDivisionError",
    HOOK.format("methods()", "pass"): "returned NoneType; it must return a list",
    HOOK.format("methods()", f"return {METHOD}"): "it must return a list",
    HOOK.format("methods()", "return 'mine'"): "returned str",
    HOOK.format("methods()", "return [42]"): "int lacks name, summary, fit",
    HOOK.format("methods()", "return [Thing]"): "give SimpleNamespace() instead",
    HOOK.format("methods()", f"return [{METHOD}] * 2"): "offers mine twice",
    HOOK.format("methods()", f"return [{METHOD.replace('len', '1')}]"): "fit must be a function",
    HOOK.format("methods()", f"return [{METHOD.replace('mine', 'My: own')}]"): "use lower-case letters",
    HOOK.format("methods()", f"return [{METHOD[:-1]}, aliases=('own'))]"): "give a tuple of strings",
    HOOK.format("tables()", "return [Thing(name='mine')]"): "lacks first_age, last_age, survival",
    HOOK.format("benefits()", "return [curtate.Annuity()]"): "give the class, not an instance",
    HOOK.format("benefits()", f"return [{FIELD_AS_NAME}]"): "with no annotation",
    HOOK.format("reports()", f"return [{REPORT.format(repr('.tex'))}]"): "give a tuple of strings",
    HOOK.format("reports()", f"return [{REPORT.format(['tex'])}]"): "no file has the ending 'tex'",
}


def offered(kind="methods"):
    return {offer.name: offer for offer in registry().offers(kind)}


@pytest.mark.parametrize(("source", "reason"), BROKEN.items(), ids=range(len(BROKEN)))
def test_a_broken_plugin_is_skipped_with_one_warning_and_the_rest_work(site, source, reason):
    install(site, "broken", source)
    install(site, "sound", two_point_method("two-points"))
    with pytest.warns(curtate.CurtateWarning) as caught:
        reserves = [curtate.reserve(annuitants(), 0.9, name).reserve for name in ("two-points", "normal")]
    (warning,) = caught
    assert "'broken' (broken-pack 1.2.3) is skipped" in str(warning.message)
    assert reason in str(warning.message)
    assert annuitants().mean() < reserves[0] < reserves[1]


def test_a_plugin_with_one_faulty_hook_offers_nothing(site):
    install(site, "half", two_point_method("two-points") + HOOK.format("tables()", "return 1"))
    with pytest.warns(curtate.CurtateWarning, match="curtate_tables returned int"):
        assert "two-points" not in offered()


def test_an_entry_point_that_leads_nowhere_is_skipped(site):
    install(site, "lost", "", target="lost_module:plugin")
    with pytest.warns(curtate.CurtateWarning, match="AttributeError"):
        assert "exact" in offered()


def test_ctrl_c_during_a_plugins_import_stops_the_program(site):
    install(site, "slow", "raise KeyboardInterrupt")
    with pytest.raises(KeyboardInterrupt):
        offered()


def test_a_warning_made_an_error_is_raised_once_and_costs_no_other_plugin(site):
    install(site, "broken", "1 / 0")
    install(site, "sound", two_point_method("two-points"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(curtate.CurtateWarning):
            offered()
        assert "two-points" in offered()


DERIVED = """
import curtate

STANDARD = curtate.load_table("gam-1971-male")

@curtate.hookimpl
def curtate_tables():
    rates = curtate.load_table("gam-1971-male").rates
    return [curtate.LifeTable("light", STANDARD.first_age, 0.8 * rates)]
"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("imported_first", [False, True])
def test_a_plugin_can_load_a_built_in_table_while_it_is_being_loaded(site, imported_first):
    install(site, "light", DERIVED)
    if imported_first:
        importlib.import_module("light_module")
    assert curtate.load_table("light").rates[60] == 0.8 * curtate.load_table("gam-1971-male").rates[60]


@pytest.mark.filterwarnings("error")
def test_a_plugin_survives_the_users_import_of_its_other_module(site):
    install(site, "light", "", target="lighter.hooks")
    (site / "lighter").mkdir()
    (site / "lighter/__init__.py").touch()
    (site / "lighter/tables.py").write_text(DERIVED)
    (site / "lighter/hooks.py").write_text("from lighter.tables import curtate_tables")
    importlib.import_module("lighter.tables")
    assert "light" in offered("tables")


def test_a_built_in_keeps_its_name_and_the_other_has_a_qualified_one(site):
    install(site, "acme", two_point_method("normal"))
    both = r"Both 'curtate' \(built in.*'acme' \(acme-pack 1.2.3\) offer the method 'normal'.*'acme/normal'"
    with pytest.warns(curtate.CurtateWarning, match=both):
        results = curtate.compare(annuitants(), methods=["normal", "acme/normal", "curtate/normal"]).results
    assert [(result.method, result.package) for result in results[1:]] == [
        ("normal", "curtate"),
        ("acme/normal", "acme-pack"),
    ]
    assert results[2].levels[0].contingency == pytest.approx(annuitants().std())


def test_a_method_called_exact_is_not_the_one_that_others_are_measured_against(site):
    install(site, "acme", two_point_method("exact"))
    with pytest.warns(curtate.CurtateWarning):
        built_in, other = curtate.compare(annuitants(), methods=["acme/exact"]).results
    assert (built_in.package, built_in.levels[0].difference) == ("curtate", 0)
    assert other.levels[0].true_level == pytest.approx(0.84, abs=0.01)


def test_a_built_in_keeps_its_alias(site):
    install(site, "acme", two_point_method("convolution"))
    with pytest.warns(curtate.CurtateWarning, match="'acme/convolution'"):
        assert registry().find("methods", "convolution").name == "exact"


def test_two_packages_with_one_entry_point_name_are_told_apart_by_package(site):
    for name in ("beta", "alpha", "gamma"):
        install(site, name, two_point_method("same"), entry="plugin")
    with pytest.warns(curtate.CurtateWarning, match="alpha-pack"):
        packages = {name: offer.plugin.package for name, offer in offered().items() if "same" in name}
    assert packages == {"same": "alpha-pack", "beta-pack/same": "beta-pack", "gamma-pack/same": "gamma-pack"}


def test_no_plugin_takes_the_qualified_names_of_the_built_ins(site):
    install(site, "acme", two_point_method("normal"), entry="curtate")
    with pytest.warns(curtate.CurtateWarning, match="'acme-pack/normal'"):
        assert offered()["acme-pack/normal"].plugin.package == "acme-pack"


@pytest.mark.parametrize("name", ["sult", "gam-1971", "gam-1971-male"])
def test_a_table_that_clashes_is_reached_by_its_qualified_name_only(name):
    mine = curtate.LifeTable(name, 60, [0.5, 1])
    with pytest.warns(curtate.CurtateWarning, match=f"'acme/{name}'"):
        curtate.register(offering(tables=[mine]), "acme")
    assert curtate.load_table(f"acme/{name}") is mine
    assert curtate.load_table(name, sex="M").last_age > 100


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["acme", "acme-pack", " Acme_Pack"])
def test_a_plugin_that_is_switched_off_is_never_imported(site, monkeypatch, name):
    install(site, "acme", f"open({str(site / 'ran')!r}, 'w').close()\n" + two_point_method("two-points"))
    monkeypatch.setenv(SWITCH, name)
    assert "two-points" not in offered()
    assert not (site / "ran").exists()


def test_switching_off_a_plugin_that_is_not_there_suggests_one(site, run):
    install(site, "acme", two_point_method("two-points"))
    assert (
        "no plugin 'acne' to switch off. Did you mean 'acme'?"
        in run("methods", "--disable-plugin", "acne").stderr
    )


def test_plugins_lists_each_with_its_package_version_offers_and_failure(site, run):
    install(site, "broken", "1 / 0")
    install(site, "sound", two_point_method("two-points"))
    install(site, "unwanted", two_point_method("unwanted"))
    listed = json.loads(run("plugins", "--disable-plugin", "unwanted", "--format", "json").stdout)["plugins"]
    assert [tuple(row.values()) for row in listed if row["package"] != "curtate"] == [
        ("broken", "broken-pack", "1.2.3", "ZeroDivisionError: division by zero", False, {}),
        ("sound", "sound-pack", "1.2.3", None, False, {"methods": ["two-points"]}),
        ("unwanted", "unwanted-pack", "1.2.3", None, True, {}),
    ]
    shown = run("plugins").stdout
    for words in ("broken-pack 1.2.3, failed: ZeroDivisionError", "methods: two-points", "your rights"):
        assert words in shown


def test_the_flag_shows_where_a_plugin_failed_to_load(site, run):
    install(site, "broken", "\n1 / 0")
    assert "Traceback" not in run("methods").stderr
    assert 'broken_module.py", line 2' in run("methods", "--traceback").stderr


def test_a_method_of_a_plugin_that_is_switched_off_is_unknown(site, run):
    install(site, "acme", two_point_method("two-points"))
    result = run("reserve", "members.csv", *BASIS, "--method", "two-points", "--disable-plugin", "acme")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "There is no method 'two-points'" in result.stderr


@pytest.mark.filterwarnings("error")
def test_a_notebook_cell_that_registers_a_plugin_can_be_run_twice():
    for reserve in (1e7, 2e7):

        @curtate.hookimpl
        def curtate_methods(reserve=reserve):
            return [method(lambda portfolio: curtate.Outcomes([reserve], [1]))]

        curtate.register(curtate_methods)
        assert curtate.distribution(annuitants(), "mine").ppf(0.5) == reserve
    curtate.unregister()
    with pytest.raises(curtate.InputError, match="no method 'mine'"):
        curtate.distribution(annuitants(), "mine")


def test_a_faulty_registration_is_an_error_and_keeps_the_earlier_one():
    curtate.register(offering(methods=[method(len)]))
    with pytest.raises(curtate.InputError, match=r"cannot be registered.*lacks name"):
        curtate.register(offering(methods=[1]))
    assert "mine" in offered()


def test_unregistering_frees_a_name_for_the_plugin_that_lost_it():
    curtate.register(offering(methods=[method(len)]), "first")
    with pytest.warns(curtate.CurtateWarning, match="Both 'first' and 'second'"):
        curtate.register(offering(methods=[method(len)]), "second")
    curtate.unregister("first")
    assert offered()["mine"].plugin.name == "second"


@pytest.mark.parametrize("name", ["curtate", "acme", "My plugin", "a/b"])
def test_a_registration_needs_a_name_that_can_qualify_its_offers(site, name):
    install(site, "acme", two_point_method("two-points"))
    with pytest.raises(curtate.InputError, match="called"):
        curtate.register(offering(methods=[method(len)]), name)

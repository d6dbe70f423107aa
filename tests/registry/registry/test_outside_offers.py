"""A plugin's benefit, table and report, wherever a built-in one can stand."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import curtate
from support.installed_plugins import BASIS, annuitants, install, offering

ACME = """
import attrs, numpy as np
import curtate

@attrs.frozen
class Grant:
    name, summary = "grant", "A multiple of the amount on death within the term, or twice that if doubled."
    term: int
    multiple: float = 1.0
    doubled: bool = False

    def outcomes(self, life, interest):
        years = np.arange(self.term + 1)
        alive = life.survival(years)
        paid = self.multiple * (1 + self.doubled) * interest.discount(years[1:])
        return curtate.Outcomes([*paid, 0], [*-np.diff(alive), alive[-1]])

@attrs.frozen
class DeMoivre:
    name: str
    last_age: int
    first_age = 0
    source = "De Moivre's law"

    def survival(self, age, years):
        return np.clip(1 - years / (self.last_age + 1 - age), 0, 1)

class Limits:
    name, summary = "limit", "De Moivre's law to any last age."

    def load(self, argument, options):
        return DeMoivre(f"limit:{argument}", int(argument))

class Line:
    name, summary, suffixes = "line", "The reserve alone.", (".line",)

    def render(self, valuation):
        print("rendering")
        return f"{valuation.results[0].levels[0].reserve!r}\\n"

@curtate.hookimpl
def curtate_benefits():
    return [Grant]

@curtate.hookimpl
def curtate_tables():
    return [DeMoivre("linear-male", 99), DeMoivre("linear-female", 104), Limits()]

@curtate.hookimpl
def curtate_reports():
    return [Line()]
"""
GRANTS = "age,benefit,amount,count,term,multiple,doubled\n60,grant,500,90,{0},3,yes\n70,grant,2000,80,{0},,\n"
INSURANCES = "age,benefit,amount,count,term\n60,insurance,3000,90,{0}\n70,insurance,2000,80,{0}\n"


@pytest.fixture(autouse=True)
def _installed(site):
    install(site, "acme", ACME)


def as_json(run, *arguments):
    result = run(*arguments, "--format", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def reserves(found):
    return {row["method"]: row["levels"][0]["reserve"] for row in found["results"] if row["status"] == "ok"}


@pytest.mark.parametrize(("term", "interest", "least"), [(1, "0", 14), (10, "4%", 10)])
def test_an_outside_benefit_gives_its_built_in_twins_reserve_by_every_method(run, term, interest, least):
    Path("grants.csv").write_text(GRANTS.format(term))
    Path("insurances.csv").write_text(INSURANCES.format(term))
    outside, twin = (
        as_json(run, "compare", census, "--table", "sult", "--interest", interest)
        for census in ("grants.csv", "insurances.csv")
    )
    ours, theirs = reserves(outside), reserves(twin)
    assert ours.keys() == theirs.keys()
    assert len(ours) >= least
    assert ours.pop("monte-carlo") == pytest.approx(theirs.pop("monte-carlo"), rel=0.03)
    assert ours == pytest.approx(theirs, abs=2e-3 * twin["portfolio"]["std"])
    assert [row["benefit"] for row in outside["portfolio"]["benefits"]] == ["grant"]


def test_an_outside_benefit_follows_ratings_and_scenarios(run):
    Path("grants.csv").write_text(GRANTS.format(10))
    Path("insurances.csv").write_text(INSURANCES.format(10))
    flags = (*BASIS, "--mortality-multiplier", "1.3", "--mortality-std", "0.1", "--method", "pearson3")
    outside, twin = (as_json(run, "reserve", census, *flags) for census in ("grants.csv", "insurances.csv"))
    assert reserves(outside) == pytest.approx(reserves(twin), rel=1e-9)


@pytest.mark.parametrize(
    "terms", [["grant:term=10,multiple=3,doubled=yes"], ["grant:multiple=6", "--term", "10"]]
)
def test_life_takes_an_outside_benefit_with_its_terms(run, terms):
    outside = as_json(run, "life", "--age", "60", *BASIS, "--benefit", *terms)
    twin = as_json(run, "life", "--age", "60", *BASIS, "--benefit", "insurance:term=10", "--amount", "6")
    assert (outside["mean"], outside["std"]) == pytest.approx((twin["mean"], twin["std"]), rel=1e-12)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (["grant"], "grant needs term. Give it like grant:term=VALUE."),
        (["grant:term=1.5"], "Give a whole number"),
        (["grant:term=5", "--deferral", "2"], "grant has no option 'deferral'"),
        (["grant:term=5", "--premium", "2"], "lists outcomes and no legs, so it takes no premium"),
    ],
)
def test_life_refuses_terms_that_an_outside_benefit_does_not_take(run, terms, message):
    result = run("life", "--age", "60", *BASIS, "--benefit", *terms)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_an_outside_table_goes_by_sex_and_is_recorded_with_its_package(run):
    found = as_json(
        run, "reserve", "members.csv", "--table", "linear", "--interest", "0", "--method", "normal"
    )
    # At no interest, a life with n years left to the limit gets (n + 1) / 2 payments on average.
    assert found["portfolio"]["mean"] == pytest.approx(30 * 12000 * 18 + 25 * 8000 * 17 + 20 * 5000 * 10.5)
    assert {(row["name"], row["package"], row["version"]) for row in found["tables"]} == {
        (f"linear-{sex}", "acme-pack", "1.2.3") for sex in ("male", "female")
    }
    assert (found["results"][0]["package"], found["results"][0]["version"]) == (
        "curtate",
        curtate.__version__,
    )
    assert "linear" in run("tables", "moivre").stdout


def test_a_loader_makes_a_family_of_tables(run):
    found = as_json(run, "life", "--age", "80", "--table", "limit:89", "--interest", "0")
    assert found["mean"] == pytest.approx(5.5)
    assert found["tables"][0]["package"] == "acme-pack"


def test_a_table_loaded_in_python_is_recorded_with_its_package(run):
    table = curtate.load_table("limit:99")
    from_census = curtate.read_census("members.csv", curtate.Basis(table, interest=0.04))
    by_hand = curtate.Portfolio([curtate.Policy(curtate.Annuity(), curtate.Life(65, table), count=99)], 0.04)
    for plan in (from_census, by_hand):
        (used,) = curtate.compare(plan, methods=["normal"]).tables
        assert (used.name, used.package, used.version) == ("limit:99", "acme-pack", "1.2.3")


def test_a_method_given_as_an_object_is_recorded_with_its_package():
    from curtate_methods.approximations import Normal

    assert curtate.compare(annuitants(), methods=[Normal()]).results[1].package == "curtate"


def test_an_outside_report_is_chosen_by_name_or_by_ending(run):
    command = ("reserve", "members.csv", *BASIS, "--method", "normal")
    expected = f"{reserves(as_json(run, *command))['normal']!r}\n"
    assert run(*command, "--format", "line").stdout == expected
    assert run(*command, "--output", "answer.line").exit_code == 0
    assert Path("answer.line").read_text() == expected


@pytest.mark.parametrize("render", [lambda valuation: None, lambda valuation: sys.exit(0)])
def test_a_faulty_report_is_named_and_leaves_the_old_file(tmp_path, render):
    report = SimpleNamespace(name="faulty", summary="Fails.", suffixes=(".bad",), render=render)
    curtate.register(offering(reports=[report]))
    (tmp_path / "result.bad").write_text("old")
    with pytest.raises(curtate.CurtateError, match="The report 'faulty' failed"):
        curtate.compare(annuitants(), methods=["normal"]).save(tmp_path / "result.bad")
    assert (tmp_path / "result.bad").read_text() == "old"


@pytest.mark.parametrize(
    ("line", "fault", "flags"),
    [
        ('return DeMoivre(f"limit', "raise SystemExit(0)", ["--table", "limit:99"]),
        ("return np.clip(1", "raise SystemExit(0)", ["--table", "limit:99"]),
        ("return np.clip(1", "return years * np.nan", ["--table", "limit:99"]),
        ("years = np.arange", "raise SystemExit(0)", ["--table", "sult", "--benefit", "grant:term=5"]),
        ("years = np.arange", "return [1.0]", ["--table", "sult", "--benefit", "grant:term=5"]),
    ],
)
def test_a_table_or_benefit_that_breaks_in_use_is_an_error_and_never_a_success(site, run, line, fault, flags):
    (site / "acme_module.py").write_text(ACME.replace(line, f"{fault}; {line}"))
    result = run("life", "--age", "60", "--interest", "4%", *flags)
    assert result.exit_code != 0
    assert (result.stdout, result.stderr[:6]) == ("", "Error:")


def test_a_benefits_field_does_not_take_a_heading_from_other_rows(site, run):
    (site / "acme_module.py").write_text(ACME.replace("multiple", "multiplier"))
    Path("rated.csv").write_text("age,benefit,amount,multiplier\n60,annuity,1,2\n")
    result = run("reserve", "rated.csv", *BASIS, "--format", "json")
    assert "the field multiplier would be read as the census column mortality_multiplier" in result.stderr
    rated = as_json(run, "life", "--age", "60", *BASIS, "--mortality-multiplier", "2")
    assert json.loads(result.stdout)["portfolio"]["mean"] == pytest.approx(rated["mean"])


def test_a_benefit_does_not_take_over_a_censuss_word_for_a_built_in(site, run):
    (site / "acme_module.py").write_text(ACME.replace('"grant"', '"pension"'))
    Path("both.csv").write_text("age,benefit,amount,term\n60,pension,500,5\n60,acme/pension,700,5\n")
    result = run("reserve", "both.csv", *BASIS, "--format", "json")
    assert "ask for the second as 'acme/pension'" in result.stderr
    totals = json.loads(result.stdout)["portfolio"]["benefits"]
    assert [(row["benefit"], row["amount"]) for row in totals] == [("annuity", 500), ("pension", 700)]

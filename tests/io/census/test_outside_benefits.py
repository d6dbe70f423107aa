"""A plugin's benefit is named in a census, and its fields are columns."""

from typing import ClassVar

import attrs
import pytest

from curtate import Annuity, Outcomes, hookimpl
from curtate._registry.registry import register, unregister
from support.censuses import reading, refusal


@attrs.frozen(kw_only=True)
class Gift:
    name: ClassVar[str] = "birthday-gift"
    summary: ClassVar[str] = "Pays at one birthday."

    birthday_age: int = attrs.field(validator=attrs.validators.ge(0))
    bonus_rate: float = 0.0
    doubled: bool = False
    wrapping: str = "paper"

    def outcomes(self, life, interest):
        years = self.birthday_age - life.age
        alive, paid = float(life.survival(years)), (1 + self.bonus_rate) * (1 + self.doubled)
        return Outcomes([0, paid * float(interest.discount(years))], [1 - alive, alive])


class Plugin:
    @hookimpl
    def curtate_benefits(self):
        return [Gift]


@pytest.fixture(autouse=True)
def plugin():
    register(Plugin(), "gifts")
    yield
    unregister("gifts")


def test_its_columns_take_the_types_of_its_fields(census):
    headings = "age,sex,amount,benefit,Birthday Age,bonus_rate,doubled,wrapping"
    found = reading(census(headings, "65,M,100,birthday-gift,80,5%,yes,007", "65,M,100,,,,,"))
    gift = Gift(birthday_age=80, bonus_rate=0.05, doubled=True, wrapping="007")
    assert found.column("benefit") == [gift, Annuity()]
    assert type(found.rows[0]["benefit"].birthday_age) is int
    assert "do not affect" not in found.notes


def test_it_is_valued_like_the_built_in_benefit_that_pays_the_same(census):
    gift = reading(census("age,sex,amount,benefit", "65,M,100,Birthday Gift"), defaults={"birthday_age": 80})
    built_in = reading(census("age,sex,amount,benefit,term", "65,M,100,pure-endowment,15"))
    assert gift.portfolio.cumulants(3) == pytest.approx(built_in.portfolio.cumulants(3))


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("birthday-gift,,,", "column birthday_age: The benefit 'birthday-gift' needs birthday_age"),
        ("birthday-gift,80.5,,", "Give a whole number"),
        ("birthday-gift,old,,", "'old' is not plainly a number"),
        ("birthday-gift,1.234,,", "--decimal"),
        ("birthday-gift,-1,,", "refuses this row"),
        ("birthday-gift,80,perhaps,", "neither true nor false"),
        ("birthday-gift,80,,5", "'birthday-gift' has no guarantee"),
        ("annuity,80,,", "'annuity' has no birthday_age"),
    ],
)
def test_a_cell_that_does_not_suit_it_is_refused(census, row, said):
    headings = "age,sex,amount,benefit,birthday_age,doubled,guarantee"
    found = refusal(census(headings, "65,M,1,birthday-gift,80,,", f"65,M,1,{row}"))
    assert "row 3" in found
    assert said in found


def test_a_misspelling_of_its_column_is_refused(census):
    file = census("age,sex,amount,benefit,birthday_age,bonus_rte", "65,M,1,birthday-gift,80,0.1")
    assert "misspelling of 'bonus_rate'" in refusal(file)


def test_a_census_that_does_not_name_it_is_read_as_without_the_plugin(census):
    found = reading(census("age,sex,amount,benefit,wrapping,bonus_rate", "65,M,1,annuity,red,1.234"))
    assert found.column("benefit") == [Annuity()]
    assert "do not affect the value: 'wrapping', 'bonus_rate'" in found.notes

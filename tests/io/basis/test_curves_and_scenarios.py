import pytest

from curtate._inputs import resolve
from curtate_core import Basis, InputError, Scenario, YieldCurve
from curtate_io.basis.curve import read_curve
from curtate_io.basis.scenarios import read_scenarios

CURVE = YieldCurve([0.5, 10], [0.0035, 0.04125])


@pytest.fixture
def write(tmp_path):
    def write(text, name="file.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n0.5,0.0035\n10,0.04125\n",
        "Spot Rate;Maturity (years)\n4,125%;10\n0,35%;0,5\n",
        "Synthetic curve\n\nTerm,Rate (%)\n0,0.3\n0.5,0.35\n\n10,4.125\n\nSource: invented in 2026\n",
        "term,rate,Remarks\n0.5,0.0035,quoted\n10,0.04125,\n",
        "term    rate\n 0.5  0.0035\n  10  0.04125\n",
    ],
)
def test_a_curve_reads_the_same_however_it_is_written(write, text):
    assert read_curve(write(text))[0] == CURVE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,4\n", "row 2, column 'rate': .*4% or 400%"),
        ("term,rate\n1,0.5\n", "row 2, column 'rate': .*0.5% or 50%"),
        ("term,rate\n1,150%\n", "row 2, column 'rate': .*out of range"),
        ("term,rate\n1,0.03\n2,\n", "row 3, column 'rate': The cell is empty"),
        ("term,rate\n1,0.03\n1,0.04\n", "row 3, column 'term': .*second value"),
        ("term,rate\n2030,0.03\n", "row 2, column 'term': .*years from now"),
        ("term,rate\n6Q,0.03\n", "row 2, column 'term': '6Q'"),
        ("term,rate,spread\n1,0.03,0.01\n", r"column=3 \(spread\)"),
        ("term,rate\n1,0,03\n", "row 2: '03' has no heading"),
        ("term,rate,spot\n1,0.03,0.03\n", "2 columns that could be the curve"),
        ("term,unit,rate\n6,months,0.03\n9,years,0.03\n", "'unit' is unknown"),
        ("term,forward rate\n1,0.03\n", "does not hold spot rates"),
        ("term,discount factor\n1,96\n", "is not a discount factor"),
        ("term,rate\n", "no column of terms"),
        ("1,0.03\n", "no column of terms"),
    ],
)
def test_a_faulty_curve_is_refused_with_the_place(write, text, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        read_curve(write(text))


def test_a_scenario_has_a_rate_a_curve_or_the_basiss_own_interest(write):
    write("term,rate\n0.5,0.0035\n10,0.04125\n", "low.csv")
    scenarios, files = read_scenarios(
        write("Weight;Mortality multiplier;Interest\n50%;;\n25%;0,925;low.csv\n25%;1,100;0,04\n")
    )
    assert scenarios == (
        Scenario(0.5),
        Scenario(0.25, mortality_multiplier=0.925, interest=CURVE),
        Scenario(0.25, mortality_multiplier=1.1, interest=0.04),
    )
    assert [file.role for file in files.inputs] == ["scenarios", "curve"]


def test_scenarios_may_have_names(write):
    scenarios, _ = read_scenarios(write("Scenario,weight,multiplier\nbase,0.9,1\ncure,0.1,0.8\n"))
    assert scenarios == (Scenario(0.9), Scenario(0.1, mortality_multiplier=0.8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weight\n0.5\n0.4\n", "sum to 0.9"),
        ("weight,interest\n1,0.04\n,0.05\n", "row 3, column 'weight': The cell is empty"),
        ("weight\n1.5\n-0.5\n", "row 2, column 'weight'"),
        ("weight,mortality_multiplier\n1,-1\n", "row 2, column 'mortality_multiplier'"),
        ("weight,mortality_multiplyer\n1,2\n", "Did you mean 'mortality_multiplier'"),
        ("weight,interest\n1,4\n", "row 2, column 'interest': .*4% or 400%"),
        ("weight,interest\n1,lost.csv\n", "row 2, column 'interest': There is no file"),
        ("scenario,weight\nbase,1\ncure,\n", "row 3, column 'weight': The cell is empty"),
        ("interest\n0.04\n", "no weight"),
    ],
)
def test_faulty_scenarios_are_refused_with_the_place(write, text, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        read_scenarios(write(text))


def test_a_scenario_may_change_lapses_and_have_segment_rates(write):
    [scenario], _ = read_scenarios(write('weight,lapse multiplier,interest\n1,150%,"segments:4%,5%,6%"\n'))
    assert (scenario.lapse_multiplier, scenario.mortality_multiplier) == (1.5, 1)
    assert scenario.interest.discount([1, 10]) == pytest.approx([1 / 1.04, 1.05**-10])


@pytest.mark.parametrize("heading", ["rate", "rate (%)"])
def test_per_gives_the_unit_of_lapse_rates_and_not_of_their_years(write, heading):
    file = write(f"policy_year,{heading}\n1,80\n2,0.5\n3,2%\n")
    basis = resolve(Basis(lapse=f"{file}:per=1000"))
    assert basis.yearly_rates["lapse"] == (0.08, 0.0005, 0.02)
    assert not basis.warnings


def test_per_gives_the_unit_of_past_inflation(write):
    file = write("year,rate\n2024,3.5\n2025,0.1\n")
    basis = resolve(Basis(past_inflation={"cpi": f"{file}:per=100"}, valuation_date="2026-01-01"))
    assert basis.record["past_inflation"] == {"cpi": {"2024": 0.035, "2025": 0.001}}


def test_per_gives_the_unit_of_a_scenarios_rates_and_not_of_its_weight_or_multipliers(write):
    file = write("weight,mortality_multiplier,interest,inflation_shift\n1,1.1,4,0.5\n")
    scenarios, reading = read_scenarios(f"{file}:per=100")
    assert scenarios == (Scenario(1, mortality_multiplier=1.1, interest=0.04, inflation_shift=0.005),)
    assert reading.notes[-1].endswith("per=100 applies only to these columns: interest, inflation_shift.")


def test_per_is_refused_where_it_would_change_nothing(write):
    file = write("weight,mortality_multiplier\n1,90\n")
    with pytest.raises(InputError, match="per=, but none of the columns that it applies to: interest"):
        read_scenarios(f"{file}:per=100")

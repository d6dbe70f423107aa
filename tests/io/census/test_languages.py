"""German, French, Dutch and Spanish files; and new headings, which never cause an old file to be refused."""

import pytest

from support.censuses import reading, refusal


@pytest.mark.parametrize(
    "lines",
    [
        ("Geschlecht;Geburtsdatum;Jahresrente", "m;20.01.1957;12.000,00", "w;14.02.1952;8.000,00"),
        ("Nr;Geschlecht;Alter (Jahre);Rente jährlich", "1;männlich;70;12000", "2;weiblich;75;8000"),
        ("Sexe;Date de naissance;Rente annuelle", "H;20/01/1957;12 000,00", "F;14/02/1952;8 000,00"),
        ("Nom;Prénom;Sexe;Âge;Montant annuel (€)", "A;B;Homme;70;12000", "C;D;Femme;75;8000"),
        ("Geslacht;Geboortedatum;Jaarpensioen", "M;20-01-1957;12000", "V;14-02-1952;8000"),
        ("Sexo;Fecha de nacimiento;Pensión anual", "H;20/01/1957;12000", "M;14/02/1952;8000"),
        ("Sexo;Edad;Importe anual", "V;70;12000", "M;75;8000"),
        ("Sexo;Edad;Importe anual", "M;70;12000", "F;75;8000"),
        ("Date of birth,Sex,Pension", "1957-01,M,12000", "1952-02,F,8000"),
        ("Date of birth,Sex,Pension", "01/1957,M,12000", "Feb 1952,F,8000"),
    ],
)
def test_a_man_of_70_and_a_woman_of_75_are_read_without_a_warning(census, lines):
    found = reading(census(*lines))
    assert found.portfolio.mean() == pytest.approx(187591.54988625)
    assert not found.warnings


@pytest.mark.parametrize("heading", ["Monatsrente", "Rente mensuelle", "Maandpensioen", "Pensión mensual"])
def test_a_months_pension_is_multiplied_by_twelve_in_any_language(census, heading):
    found = reading(census(f"age;sex;{heading}", "70;M;1.000,00"))
    assert found.column("amount") == [12000]
    assert "multiplied by 12" in found.warnings


def test_a_bare_rente_may_be_a_months(census):
    file = census("Alter;Geschlecht;Rente", "70;m;1000")
    assert "--scale amount=12 if it is a month's" in reading(file).warnings
    assert not reading(file, scale={"amount": 1}).warnings


def test_a_spouses_columns_are_known_with_the_word_before_or_after(census):
    found = reading(
        census("Âge;Sexe;Rente annuelle;Âge du conjoint;Sexe conjoint;spouse_fraction", "70;H;1;67;F;60%")
    )
    assert (
        found.rows
        == reading(census("age,sex,amount,spouse_age,spouse_sex,spouse_fraction", "70,M,1,67,F,0.6")).rows
    )


@pytest.mark.parametrize("codes", ["HM", "VM", "VH"])
def test_letters_of_an_unknown_language_are_asked_about(census, codes):
    file = census("age,sex,amount", f"70,{codes[0]},12000", f"75,{codes[1]},8000")
    assert "M is a woman in Spanish" in refusal(file)
    found = reading(file, map={"sex": dict(zip(codes, "MF", strict=True))})
    assert found.portfolio.mean() == pytest.approx(187591.54988625)


def test_nothing_but_m_in_a_spanish_file_is_asked_about(census):
    file = census("Edad;Sexo;Pensión anual", "70;M;1")
    assert "--map sex:M=F" in reading(file).warnings
    assert not reading(file, map={"sex": {"M": "M"}}).warnings


def test_words_stand_for_no_escalation_even_against_a_default(census):
    file = census(
        "age,sex,amount,escalation", *(f"70,M,1,{cell}" for cell in ("level", "None", "No increase", ""))
    )
    assert reading(file, defaults={"escalation": "3%"}).column("escalation") == [0, 0, 0, 0.03]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Alter", "71"),
        ("Betrag", "5"),
        ("Dynamik", "ja"),
        ("Anzahl", "2.5"),
        ("Garantiezeit (alt)", "5"),
        ("Jahresbeitrag", "100"),
        ("ix", "7"),
        ("Geburtsdatum", "1900-01-20"),
        ("Life ID", "A"),
    ],
)
def test_a_file_that_was_valued_before_is_valued_as_before_with_a_warning(census, heading, cell):
    file = census(f"age,sex,amount,{heading}", f"70,M,12000,{cell}", f"75,F,8000,{cell}")
    found = reading(file)
    assert found.portfolio.mean() == pytest.approx(187591.54988625)
    assert found.warnings.count(f"Nothing is read from '{heading}'") == 1
    assert not reading(file, ignore=[heading]).warnings


def test_only_the_heading_that_does_not_fit_is_left_unread(census):
    found = reading(census("Alter;Geschlecht;Jahresrente;Dynamik;Zahlweise", "70;m;1;VPI;monatlich"))
    assert found.column("frequency") == [12]
    assert "Nothing is read from 'Dynamik' in" in found.warnings
    assert "row 2, column escalation" in found.warnings


def test_a_column_that_the_user_has_spoken_of_is_held_to_its_meaning(census):
    file = census("age,sex,amount,Dynamik", "70,M,1,VPI", "70,M,1,fest")
    assert "row 3, column escalation" in refusal(file, map={"escalation": {"VPI": "2%"}})


def test_a_faulty_row_of_a_german_file_is_refused_as_such(census):
    assert "row 2, column amount ('Jahresrente')" in refusal(census("Alter;Geschlecht;Jahresrente", "70;m;x"))

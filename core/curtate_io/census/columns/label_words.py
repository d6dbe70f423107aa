"""Tells the headings of labels, which cannot change a value, from all others, which may."""

import re

from curtate_io.census.columns.table import column_of
from curtate_io.headings.words import words
from curtate_io.vocabulary import MEMBERS, SPOUSES_IN


def _set(listed: str) -> frozenset[str]:
    return frozenset(listed.split())


_NAMES = _set(
    "name names surname forename forenames firstname lastname fullname initial initials vorname nachname "
    "familienname nom prenom prenoms naam voornaam achternaam voorletters nombre apellido apellidos"
)
_PERSONAL_NUMBERS = _set(
    "ni nino ssn sin bsn ahv dni nif nir personeelsnummer personalnummer personalnr sozialversicherungsnummer"
)
_REFERENCES = _set("id ids ref reference no nr num number identifier uuid nummer numero row unnamed")
# A heading that ends in one of these, such as "Employer Cost", is that of a sum.
_SUMS = _set("cost fund insurance")
_NUMBER_OF = (("number",), ("num",), ("no",))
# Where someone lives or works, and how to write to them.
_PLACES = _set(
    "title salutation address street city town county state province region country postcode postal zip zipcode "
    "email mail phone telephone tel mobile employer company firm section site department dept division branch "
    "location office team unit centre center scheme account anrede adresse anschrift strasse straße plz "
    "postleitzahl ort wohnort arbeitgeber firma abteilung standort werk civilite rue ville employeur entreprise "
    "societe etablissement adres straat woonplaats werkgever afdeling vestiging direccion domicilio ciudad "
    "empresa empleador departamento seccion plant depot factory store subsidiary sponsor betrieb centro"
)
_PERSONAL = _set(
    "s first last middle given family full maiden employee participant policyholder holder customer client "
    "person personnel payroll staff national social security insurance de du famille preferred naissance adherent "
    "mem memb mbr emp empl pers vers versicherten mitgl mitglieds"
) | {*MEMBERS}
# These say which label it is, and are none by themselves.
_QUALIFIERS = (
    _PERSONAL
    | _set(
        "of home work line code codigo e policy pol point model contract certificate record serial "
        "business cost plan fund our your admin legacy unique system file external internal old new previous "
        "participating employing sponsoring mailing residential agent broker beneficiary trabajo"
    )
    | {word for known in SPOUSES_IN.values() for word in known}
)
_IDLE = _set(
    "value values date dates contact personal details detail data information info and policy pension pensions "
    "benefit benefits amount amounts annual yearly current gross in payment pa per annum year years mitglied rentner"
)
_LABELS = _NAMES | _PERSONAL_NUMBERS | _REFERENCES | _PLACES


def _said(heading: str) -> set[str]:
    """Its words without their digits, as in "Address 2"."""
    return {re.sub(r"\d", "", word) for word in words(heading)} - {""}


def is_label(heading: str) -> bool:
    """Whether every word of it belongs to a name, a reference, an address, an employer, a section or a site."""
    spelt = words(heading)
    said = _said(heading.replace("#", " no").replace("N°", "No "))
    # A "Number of" anything is a count, and a "Unit" alone may be that of the amounts.
    counts = "of" in spelt and _REFERENCES.intersection(spelt[: spelt.index("of")])
    if counts or (spelt[:1] in _NUMBER_OF and said & {*MEMBERS}) or said in ({"unit"}, {"state"}):
        return False
    is_plainly_one = bool(said & _LABELS) and said <= _LABELS | _QUALIFIERS and _SUMS.isdisjoint(spelt[-1:])
    return is_plainly_one or column_of(heading) == "id" or spelt == ("post", "code")


def is_name(heading: str) -> bool:
    """Whether it holds all or part of the member's own name."""
    return bool(_said(heading) & _NAMES) and _said(heading) <= _NAMES | _PERSONAL


def is_personal_number(heading: str) -> bool:
    """Whether it holds a number that only one person has."""
    said = _said(heading)
    is_theirs = said & _PERSONAL_NUMBERS or (said & _REFERENCES and said & _PERSONAL)
    return bool(is_theirs) and said <= _PERSONAL_NUMBERS | _REFERENCES | _PERSONAL


def is_idle_group(heading: str) -> bool:
    """Whether a heading above several columns leaves their meaning as it is."""
    return _said(heading) <= _LABELS | _PERSONAL | _IDLE and not re.search(r"\d", heading)

"""The words, units and currencies that the readers know, in each language. This file holds data and no rules.

Words are in lower case and without accents, as `headings.words` spells them, with spaces between them. Languages go
by their ISO 639-1 codes. The names of columns are not here: each term declares its own.
"""

import re
from collections.abc import Mapping


def by_word(table: Mapping[str, Mapping[str, str]]) -> dict[str, tuple[str, str]]:
    """A table of meanings by language, turned round: the meaning of each word, and its first language."""
    found: dict[str, tuple[str, str]] = {}
    for meaning, languages in table.items():
        for language, known in languages.items():
            found = dict.fromkeys(known.split(), (meaning, language)) | found
    return found


# People

MALE, FEMALE, BOTH_SEXES = "M", "F", "both"
SEXES = {
    MALE: {
        "en": "m male males man men",
        "de": "mann manner maenner mannlich maennlich",
        "fr": "homme hommes masculin",
        "nl": "mannen mannelijk",
        "es": "hombre hombres varon varones masculino",
        "it": "maschi uomini",
    },
    FEMALE: {
        "en": "f female females woman women",
        "de": "frau frauen weiblich",
        "fr": "femme femmes feminin",
        "nl": "vrouw vrouwen vrouwelijk",
        "es": "mujer mujeres femenino",
        "it": "femmine donne",
    },
    BOTH_SEXES: {
        "en": "total both all unisex persons",
        "de": "gesamt insgesamt",
        "fr": "ensemble",
        "nl": "totaal",
        "es": "ambos",
    },
}
# In a column of sexes, but not in a heading, these stand for no one sex.
UNKNOWN_SEX = ("u", "x", "unisex", "unknown")
MEMBERS = ("member", "members", "annuitant", "pensioner", "insured")
SPOUSES = ("spouse", "spouses", "dependant", "dependants", "dependent", "partner", "partners")
# As they stand before or after a heading, with any word that joins them to it.
SPOUSES_IN = {
    "en": SPOUSES,
    "de": ("ehegatte", "ehegatten", "desehegatten", "ehepartner", "desehepartners", "partner"),
    "fr": ("conjoint", "duconjoint"),
    "nl": ("partner", "vanpartner", "echtgenoot"),
    "es": ("conyuge", "delconyuge"),
}
OPPOSITE = "opposite"
# A pattern for what members are called before their pensions start.
NOT_YET_RETIRED = re.compile(
    r"\b(deferreds?|preserved|vested term\w*|term\w* vested|actives|^active$|active (members?|participants?|employees?)"
    r"|anwarter\w*|anwartschaft\w*|aktive|slapers?|actifs|activos)\b"
)

# The headings of a census's labels, which cannot change a value

LABELS = {
    "names": "name names surname forename forenames firstname lastname fullname initial initials vorname nachname "
    "familienname nom prenom prenoms naam voornaam achternaam voorletters nombre apellido apellidos",
    "personal numbers": "ni nino ssn sin bsn ahv dni nif nir personeelsnummer personalnummer personalnr "
    "sozialversicherungsnummer",
    "references": "id ids ref reference no nr num number identifier uuid nummer numero row unnamed",
    # Where someone lives or works, and how to write to them.
    "places": "title salutation address street city town county state province region country postcode postal "
    "zip zipcode email mail phone telephone tel mobile employer company firm section site department dept "
    "division branch location office team unit centre center scheme account anrede adresse anschrift strasse straße "
    "plz postleitzahl ort wohnort arbeitgeber firma abteilung standort werk civilite rue ville employeur entreprise "
    "societe etablissement adres straat woonplaats werkgever afdeling vestiging direccion domicilio ciudad "
    "empresa empleador departamento seccion plant depot factory store subsidiary sponsor betrieb centro",
}
# These two say which label it is, and are none by themselves.
OF_A_PERSON = (
    "s first last middle given family full maiden employee participant policyholder holder customer client "
    "person personnel payroll staff national social security insurance de du famille preferred naissance adherent "
    "mem memb mbr emp empl pers vers versicherten mitgl mitglieds"
)
LABEL_QUALIFIERS = (
    "of home work line code codigo e policy pol point model contract certificate record serial "
    "business cost plan fund our your admin legacy unique system file external internal old new previous "
    "participating employing sponsoring mailing residential agent broker beneficiary trabajo"
)
# Above several columns, these leave their meaning as it is.
NEUTRAL_GROUPS = (
    "value values date dates contact personal details detail data information info and policy pension pensions "
    "benefit benefits amount amounts annual yearly current gross in payment pa per annum year years mitglied rentner"
)

# Cells

TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0"), False),
}
# What databases, R and typists write in a cell that has no value.
NO_VALUE = frozenset({"na", "n/a", "n.a.", "null", "none", "\\n", "-", "--", "\u2013", "\u2014"})
# What statistics offices and spreadsheets' look-ups also write, outside the ages or terms that a table covers.
NOT_PUBLISHED = NO_VALUE | {"", ".", "..", "...", ":"}
# The headings of columns that only name the rows of a small file. Any other might be meant to change the result.
ROW_LABELS = r"comments?|description|id|label|name|notes?|remarks?|scenario|source|unnamed 0"

# Units

MONTHS, YEARS, PER_CENT, THOUSANDS, OTHER_PERIOD = "months", "years", "percent", "thousands", "another period"
# Signs and phrases that are read as one word, so that every reader knows every spelling.
SPELLINGS = {
    "percent": r"%|\b(per[ _-]?cent|pour ?cent|prozent|procent|por ?ciento)\b",
    "permille": r"‰|\b(per[ _-]?mille?|pour mille|promille|por mil)\b",
    "bps": r"\b(bp|basis[ _]points?)\b",
    "millions": r"[£$€] ?(m|mn|bn)\b",
}
# What a rate is per, by those words.
RATES_PER = {"percent": 100, "pct": 100, "permille": 1000, "bps": 10_000, "ppm": 1_000_000}
# Powers of ten in words, the longest first.
IN_DIGITS = {
    r"(?:(?:a|one)[ _])?million": "1000000",
    r"(?:(?:a|one)[ _])?hundred[ _]thousand": "100000",
    r"ten[ _]thousand": "10000",
    r"(?:(?:a|one)[ _])?thousand": "1000",
    r"(?<=\d)k(?![a-z])": "000",
}
PER = "per|pour|pro|por|je"
# Words that name the unit of a heading and do not change which column it is. Those under "" need no conversion.
UNITS = {
    MONTHS: {
        "en": "months month mths mth mos monthly pm pcm",
        "de": "monatlich monatliche mtl monat monate monaten",
        "fr": "mensuel mensuelle mensuels mois",
        "nl": "maandelijks maandelijkse maand maanden",
        "es": "mensual mensuales mes meses",
    },
    YEARS: {"en": "years yrs"},
    PER_CENT: {"en": "pct percent percentage pc"},
    THOUSANDS: {"en": "000 000s 1000 1000s thousands thousand k millions permille mille"},
    OTHER_PERIOD: {"en": "weeks weekly week pw days daily quarters quarterly quarter fortnightly"},
    "": {
        "en": "pa gbp usd eur chf cad aud annum",
        "de": "jahrlich jahrliche jahr jahre jahren pro",
        "fr": "annuel annuelle annuels ans annees euro euros par",
        "nl": "jaarlijks jaarlijkse jaar jaren",
        "es": "anual anuales anos",
    },
}
UNIT_LINKS = ("in", "per")
# What may stand in brackets after a heading, besides a unit, without changing its meaning.
HARMLESS = "a en annual annually yearly year current gross brutto brut nearest last birthday exact"
# How many there are in a year of each unit of a term, such as 6M or 10 Jahre.
TERM_UNITS = {
    1: "y yr yrs year years j jahr jahre jahren jaar jaren a an ans annee annees ano anos",
    12: "m mo " + " ".join(UNITS[MONTHS].values()),
    365 / 7: "w wk wks week weeks",
    365: "d day days",
}

# Patterns for free text, such as a title. They only cause warnings, so they are wider than `UNITS`.
YEARLY = r"annu|anual|year|yrs$|pa$|jahr|jaar"
NOT_A_PERIOD = r"\b(month end|end of (the )?month|(?<!per )(?<!every )\d+ months?|monats(ende|ultimo))\b"
SPEAKS_OF_MONTHS = (
    r"month|\b(mn?th\w*|mo|moly|pcm|(?<!\d )pm|p per m|per m"
    r"|mtl|monat\w*|maand\w*|mens[iu][ael]\w*|mois|mes(es)?)\b"
)
SPEAKS_OF_OTHER_UNIT = (
    r"week|kwartaal|[a-z]000\b|\b(lunar|\d?wk(s|ly)?|pw|p per w|fortnight(ly)?|quarterly|qtr(ly)?|daily"
    r"|half year(ly)?|(semi|bi) ?annual\w*"
    r"|(per|a|each) (quarter|day|(pay )?period|pay(ment|day)?|\d+ days)|install?ments?"
    r"|hundreds|billions?|bn|mln|100s|1 000s|(x|in) ?100|en miles|mrd|milliard\w*"
    r"|woch(e|en)\w*|(viertel|halb)jahr\w+|quartals\w+|pro quartal|hebdo\w*|(bi|tri|se)mestr(iel|al)\w*|semanal\w*"
    r"|par (semaine|trimestre)|wekelijks\w*|pagas"
    r"|thousands?|millions?|lakhs?|crores?|pence|cents|centimes|centimos|rappen|(?<!\d )000s?|1000s|(x|in|en) ?1 ?000"
    r"|[tkm](eur|chf|usd|gbp|euro)|tsd|tausend\w*|mio|millionen|milliers|miles de|millones|duizend\w*|miljoen\w*)\b"
)

# Currencies

# Those that may stand beside a number in a cell, and those that are only looked for in headings and titles.
_CODES_IN_CELLS = "GBP USD EUR CHF CAD AUD NZD JPY INR ZAR DKK SEK NOK PLN"
_OTHER_CODES = "HKD SGD CNY BRL MXN CZK HUF"
CURRENCY_IN_A_CELL = r"(?:US|CA?|AU?|NZ|HK|R|S)?\$|[£€¥₹₩₺₽₪₱]|zł|Kč|Ft|kr\.?|" + _CODES_IN_CELLS.replace(
    " ", "|"
)
CURRENCIES = {code: code.lower() for code in f"{_CODES_IN_CELLS} {_OTHER_CODES}".split()} | {
    "GBP": "£ gbp pounds sterling",
    "EUR": "€ eur euro euros",
    "CHF": "chf franken francs",
    "JPY": "¥ jpy yen",
    "INR": "₹ inr rupees",
    # Many countries have one.
    "$": "$ dollars",
}
DOLLARS = frozenset({"USD", "CAD", "AUD", "NZD"})

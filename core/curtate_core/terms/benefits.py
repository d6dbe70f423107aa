"""The columns that say what is paid on a life, or on a one-year risk. In Python most are fields of the benefits."""

import math

from curtate_core.support.numbers import LARGEST_AMOUNT
from curtate_core.terms.term import (
    A_FRACTION,
    AN_AMOUNT,
    LIKELY_MONTHS,
    LIKELY_PER_CENT,
    Kind,
    Limits,
    Role,
    Term,
)

# The frequency of continuous payments, in a column of numbers.
CONTINUOUS = math.inf
# Under these headings an amount is no annuity, unless the census says so.
SUMS_ASSURED = {
    "en": "sum assured, sum insured, face amount, face value",
    "de": "versicherungssumme",
    "fr": "capital assure, capital garanti",
    "nl": "verzekerd bedrag, verzekerd kapitaal, verzekerde som",
    "es": "suma asegurada, capital asegurado",
}
_YEARLY_AMOUNTS = {
    "de": "rente, jahresrente, monatsrente, jahresbetrag, rentenbetrag, rentenhohe, betrag",
    "fr": "rente annuelle, rente mensuelle, pension annuelle, montant, montant de la rente, arrerages",
    "nl": "pensioen, jaarpensioen, maandpensioen, ouderdomspensioen, uitkering, jaaruitkering, "
    "maanduitkering, bedrag, jaarbedrag, maandbedrag",
    "es": "pension anual, renta, renta anual, importe, cuantia",
}

BENEFITS = (
    Term(
        "benefit",
        Kind.WORD,
        Role.POLICY,
        "`annuity`, `insurance`, `endowment`, `pure-endowment`, or a plugin's",
        "`annuity`",
        help="Or insurance, endowment, pure-endowment, a plugin's.",
        first_headings="benefit, benefit type, type of benefit",
        words={
            "annuity": "pension lifeannuity",
            "insurance": "assurance lifeinsurance lifeassurance",
            "endowment": "endowmentinsurance endowmentassurance",
            "pure-endowment": "pureendowment",
        },
        stems="product",
    ),
    Term(
        "amount",
        Kind.MONEY,
        Role.POLICY,
        "An annuity's total for its first year of payment; otherwise the sum assured",
        limits=AN_AMOUNT,
        help="An annuity's first year, or the sum assured.",
        first_headings="amount, pension, annual pension, yearly pension, pension amount, annual pension amount, "
        "annual amount, annual benefit, annual income, annual annuity, annuity amount, benefit amount, "
        + SUMS_ASSURED["en"],
        headings={
            language: f"{known}, {SUMS_ASSURED[language]}" for language, known in _YEARLY_AMOUNTS.items()
        },
        is_yearly=True,
    ),
    Term(
        "frequency",
        Kind.FREQUENCY,
        Role.BENEFIT,
        "Payments a year, a word such as `monthly`, or `continuous`. An insurance pays at the end of that part "
        "of the year in which death falls",
        "1",
        help="Payments a year, or continuous.",
        first_headings="frequency, freq, payment frequency, pay frequency, payments a year, payments per year",
        headings={
            "de": "zahlweise, zahlungsweise",
            "fr": "periodicite, frequence, fractionnement",
            "nl": "frequentie, betaalfrequentie, betalingsfrequentie",
            "es": "frecuencia, periodicidad, frecuencia de pago",
        },
        neutral=(1,),
        words={
            1: "annual annually yearly year a y jahrlich jaehrlich annuel annuelle jaarlijks anual",
            2: "halfyearly semiannual semiannually halbjahrlich semestriel semestrielle halfjaarlijks semestral",
            4: "quarterly quarter q vierteljahrlich trimestriel trimestrielle kwartaal perkwartaal trimestral",
            12: "monthly month m monatlich mtl mensuel mensuelle maandelijks permaand mensual",
            13: "fourweekly 4weekly",
            26: "fortnightly",
            52: "weekly",
            365: "daily",
            CONTINUOUS: "continuous continuously",
        },
        stems="freq",
    ),
    Term(
        "timing",
        Kind.WORD,
        Role.BENEFIT,
        "Whether an annuity is paid in `advance` or in `arrears`",
        "`advance`",
        help="advance or arrears.",
        first_headings="timing, payment timing",
        neutral=("advance",),
        words={
            "advance": "advance inadvance due vorschussig davance termeaechoir prenumerando vooraf prepagable",
            "arrears": "arrears inarrears arrear inarrear nachschussig termeechu atermeechu postnumerando "
            "achteraf pospagable",
        },
    ),
    Term(
        "deferral",
        Kind.YEARS,
        Role.BENEFIT,
        "Years until cover or payment starts",
        "0",
        help="Until cover or payment starts.",
        # Not "Deferred", which may be a flag of 1 and 0.
        first_headings="deferral, deferment, deferral period, deferred period, deferment period",
        headings={
            "de": "aufschubzeit",
            "fr": "duree du differe",
            "nl": "uitstelperiode",
            "es": "diferimiento",
        },
        stems="defer",
    ),
    Term(
        "term",
        Kind.YEARS,
        Role.BENEFIT,
        "Years that cover or payment lasts, after any deferral. Endowments need one",
        "for life",
        help="How long it then lasts.",
        first_headings="term, policy term, benefit term, remaining term",
        headings={
            "de": "restlaufzeit",
            "fr": "duree restante, duree residuelle",
            "nl": "resterende looptijd",
            "es": "plazo restante",
        },
    ),
    Term(
        "guarantee",
        Kind.YEARS,
        Role.BENEFIT,
        "Years for which an annuity is still certain to be paid, even after death. A life who dies during the "
        "deferral has no guarantee",
        "0",
        help="Of payments made even after death.",
        first_headings="guarantee, guarantee period, guaranteed period, certain period, period certain",
        headings={
            "de": "garantiezeit, rentengarantiezeit, restgarantiezeit",
            "fr": "annuites garanties, periode de garantie",
            "nl": "garantieperiode",
            "es": "periodo garantizado, periodo cierto",
        },
        suspect=LIKELY_MONTHS,
        stems="guarant gtee certain",
    ),
    Term(
        "escalation",
        Kind.SHARE,
        Role.BENEFIT,
        "Compound rise of an annuity or insurance at each anniversary of the end of the deferral: `0.03`, `3%` "
        "or `level`",
        "0",
        help="The yearly rise.",
        first_headings="escalation, escalation rate, indexation, indexation rate, pension increase, cola",
        headings={
            "de": "dynamik, rentendynamik, rentenanpassung, rententrend",
            "fr": "taux d indexation",
            "nl": "indexatie",
            "es": "crecimiento anual",
        },
        words={0: "level nil none flat zero noincrease noincreases nonincreasing keine aucune geen ninguna"},
        largest_fraction=0.1,
        suspect=LIKELY_PER_CENT,
        stems="escal increase indexation cola",
    ),
    Term(
        "spouse_fraction",
        Kind.SHARE,
        Role.BENEFIT,
        "The share of the member's annuity that a surviving spouse receives. It is not paid on top of a "
        "guaranteed payment",
        "0",
        limits=A_FRACTION,
        help="The spouse's share of each payment.",
        first_headings="fraction, share, proportion, pension fraction, pct, percent, percentage, pension pct, "
        "pension percent",
        headings={"de": "anteil", "fr": "taux de reversion", "es": "porcentaje"},
        whose="spouse",
        largest_fraction=1,
        stems="spous depend widow reversion survivor",
    ),
)


_A_PROBABILITY = Limits(0, 1, "a probability from 0 to 1, such as 0.002 or 0.2%")
# A claim may release a reserve that is larger than the sum paid.
_A_SUM_AT_RISK = Limits(-LARGEST_AMOUNT, LARGEST_AMOUNT, f"a sum within {LARGEST_AMOUNT:,.0f} of 0")

RISKS = (
    Term(
        "q_death",
        Kind.PROBABILITY,
        Role.RISK,
        "The probability of death within the year",
        "from the table, at the row's age",
        limits=_A_PROBABILITY,
        first_headings="q death, qx, death probability, probability of death",
        headings={
            "de": "sterbewahrscheinlichkeit",
            "fr": "probabilite de deces",
            "nl": "sterftekans",
            "es": "probabilidad de fallecimiento",
        },
    ),
    Term(
        "death_benefit",
        Kind.MONEY,
        Role.RISK,
        "The sum paid on death within the year. It may be negative",
        limits=_A_SUM_AT_RISK,
        first_headings="death benefit, death sum assured",
        headings={
            "de": "risikosumme tod, todesfallsumme, todesfallkapital",
            "fr": "capital deces",
            "nl": "overlijdenskapitaal",
            "es": "capital de fallecimiento, capital fallecimiento",
        },
        stems="lump",
    ),
    Term(
        "q_disability",
        Kind.PROBABILITY,
        Role.RISK,
        "The probability of disability within the year",
        "0",
        limits=_A_PROBABILITY,
        first_headings="q disability, disability probability, probability of disability",
        headings={
            "de": "ix, invalidisierungswahrscheinlichkeit",
            "fr": "probabilite d invalidite",
            "nl": "invalideringskans",
            "es": "probabilidad de invalidez",
        },
    ),
    Term(
        "disability_benefit",
        Kind.MONEY,
        Role.RISK,
        "The sum paid on disability within the year. It may be negative",
        "0",
        limits=_A_SUM_AT_RISK,
        first_headings="disability benefit, disability sum assured",
        headings={
            "de": "risikosumme invaliditat, risikosumme invaliditaet, invaliditatskapital",
            "fr": "capital invalidite",
            "nl": "invaliditeitskapitaal",
            "es": "capital de invalidez, capital invalidez",
        },
        stems="disab",
    ),
)

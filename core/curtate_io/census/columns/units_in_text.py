"""What free text says of the figures near it: a period, a unit or a currency. Nothing is converted on its word."""

import re

from curtate_io.census.columns.wording import LONGEST_HEADING, words

_NOT_A_PERIOD = re.compile(
    r"\b(month end|end of (the )?month|(?<!per )(?<!every )\d+ months?|monats(ende|ultimo))\b"
)
_MONTH = re.compile(
    r"month|\b(mn?th\w*|mo|moly|pcm|(?<!\d )pm|p per m|per m|mtl|monat\w*|maand\w*|mens[iu][ael]\w*|mois|mes(es)?)\b"
)
_OTHER_UNIT = re.compile(
    r"week|kwartaal|[a-z]000\b|\b(lunar|\d?wk(s|ly)?|pw|p per w|fortnight(ly)?|quarterly|qtr(ly)?|daily"
    r"|half year(ly)?|(semi|bi) ?annual\w*"
    r"|(per|a|each) (quarter|day|(pay )?period|pay(ment|day)?|\d+ days)|install?ments?"
    r"|hundreds|billions?|bn|mln|100s|1 000s|(x|in) ?100|en miles|mrd|milliard\w*"
    r"|woch(e|en)\w*|(viertel|halb)jahr\w+|quartals\w+|pro quartal|hebdo\w*|(bi|tri|se)mestr(iel|al)\w*|semanal\w*"
    r"|par (semaine|trimestre)|wekelijks\w*|pagas"
    r"|thousands?|millions?|lakhs?|crores?|pence|cents|centimes|centimos|rappen|(?<!\d )000s?|1000s|(x|in|en) ?1 ?000"
    r"|[tkm](eur|chf|usd|gbp|euro)|tsd|tausend\w*|mio|millionen|milliers|miles de|millones|duizend\w*|miljoen\w*)\b"
)
_THOUSANDS_BY_SIGN = re.compile(r"\b[kKT] ?[£$€]|[£$€] ?[kK]\b")
_KNOWN_BY_CODE = "cad aud nzd zar dkk sek nok pln hkd sgd cny brl mxn czk huf"
_CURRENCIES = {
    "GBP": "£ gbp pounds sterling",
    "EUR": "€ eur euro euros",
    "USD": "usd",
    "CHF": "chf franken francs",
    "JPY": "¥ jpy yen",
    "INR": "₹ inr rupees",
    **{code.upper(): code for code in _KNOWN_BY_CODE.split()},
    # Many countries have one.
    "$": "$ dollars",
}
_CURRENCY = {word: code for code, known in _CURRENCIES.items() for word in known.split()}


def unit_spoken_of(text: str) -> str:
    """It is "months", "other" for any other period or unit but a year, or nothing."""
    # As in "Pension/wk" and "PensionPM".
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z]{2})", " ", re.sub(r"/(?=\s*[^\W\d])", " per ", text))
    said = _NOT_A_PERIOD.sub("", " ".join(words(spaced)))
    if _OTHER_UNIT.search(said) or _THOUSANDS_BY_SIGN.search(text):
        return "other"
    return "months" if _MONTH.search(said) else ""


def distinct_currencies(found: set[str]) -> set[str]:
    """A bare $ is no other currency than a dollar that is named beside it."""
    return found - {"$"} if found & {"USD", "CAD", "AUD", "NZD"} else found


def currencies_in(text: str) -> set[str]:
    found = {_CURRENCY[word] for word in (*words(text), *text[:LONGEST_HEADING]) if word in _CURRENCY}
    return distinct_currencies(found)

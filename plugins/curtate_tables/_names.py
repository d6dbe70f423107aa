"""What the SOA's library holds: short names for its most used tables, and the kind of each of its files."""

import re

import attrs

SCALE = "improvement scale"

_DEATHS = re.compile(r"mortality|life table|group life|\bcso\b|^$", re.IGNORECASE)
_BY_NAME = {
    "adjustment factors": "adjustment factors",
    "factoring out factors": "adjustment factors",
    "remarriage table": "remarriage rates",
    "death plus waiver": "death and disability claims together",
    "2006 group term life": "monthly claims per thousand",
    "trend factors": "exponential trends in mortality",
}


@attrs.frozen
class Family:
    """A table for each sex. `base_year` is the year from which its authors apply improvement."""

    name: str
    male: int
    female: int
    title: str
    base_year: int | None = None
    part: str | None = None


FAMILIES = (
    Family("a-1949", 808, 807, "a-1949 annuity table with extension"),
    Family("gam-1951", 809, 890, "1951 Group Annuity Mortality"),
    Family("gam-1971", 818, 817, "1971 Group Annuity Mortality"),
    Family("gam-1983", 826, 825, "1983 Group Annuity Mortality"),
    Family("gam-1994", 835, 834, "1994 Group Annuity Mortality, static", 1994),
    Family("up-1994", 833, 832, "UP-94 uninsured pensioners", 1994),
    Family("iam-1971", 820, 819, "1971 Individual Annuity Mortality"),
    Family("iam-1983", 830, 829, "1983 Individual Annuity Mortality"),
    Family("annuity-2000", 887, 886, "Annuity 2000"),
    Family("iam-2012", 2585, 2586, "2012 Individual Annuity Mortality, period", 2012),
    Family("iam-2012-basic", 2581, 2582, "2012 Individual Annuity Mortality, basic", 2012),
    Family("rp-2000-combined", 987, 991, "RP-2000 combined healthy", 2000),
    Family("rp-2000-employee", 1594, 1597, "RP-2000 employees, to age 70", 2000),
    Family("rp-2000-annuitant", 1595, 1598, "RP-2000 healthy annuitants", 2000),
    Family("rp-2000-disabled", 1596, 1599, "RP-2000 disabled retirees", 2000),
    Family("rp-2014-employee", 3123, 3124, "RP-2014 employees, to age 80", 2014, "employee"),
    Family("rp-2014-annuitant", 3123, 3124, "RP-2014 healthy annuitants", 2014, "annuitant"),
    Family("rp-2014-disabled", 3123, 3124, "RP-2014 disabled retirees", 2014, "disabled"),
    Family("pri-2012-employee", 3532, 3531, "Pri-2012 employees, to age 80", 2012),
    Family("pri-2012-retiree", 3534, 3533, "Pri-2012 retirees", 2012),
    Family("pri-2012-survivor", 3536, 3535, "Pri-2012 contingent survivors", 2012),
    Family("pri-2012-disabled", 3538, 3537, "Pri-2012 disabled retirees", 2012),
    Family("pub-2010-general-employee", 3398, 3397, "PubG-2010 general employees, to age 80", 2010),
    Family("pub-2010-general-retiree", 3400, 3399, "PubG-2010 general retirees", 2010),
    Family("pub-2010-teacher-employee", 3388, 3387, "PubT-2010 working teachers, to age 80", 2010),
    Family("pub-2010-teacher-retiree", 3390, 3389, "PubT-2010 retired teachers", 2010),
    Family("pub-2010-safety-employee", 3392, 3391, "PubS-2010 safety employees, to age 80", 2010),
    Family("pub-2010-safety-retiree", 3394, 3393, "PubS-2010 public safety retirees", 2010),
    Family("pub-2010-survivor", 3404, 3403, "Pub-2010 contingent survivors", 2010),
    Family("cpm-2014", 2790, 2791, "CPM2014 Canadian pensioners, composite", 2014),
    Family("cpm-2014-public", 2792, 2793, "CPM2014 Canadian pensioners, public sector", 2014),
    Family("cpm-2014-private", 2794, 2795, "CPM2014 Canadian pensioners, private sector", 2014),
    Family("s1pa", 2386, 2382, "S1PMA and S1PFA, UK pensioners by amounts"),
    Family("cso-1980", 42, 36, "1980 CSO, age nearest birthday"),
    Family("cso-2001", 1136, 1139, "2001 CSO composite, select and ultimate, age nearest birthday"),
    Family("cso-2017", 3287, 3288, "2017 loaded CSO composite, select and ultimate, age nearest birthday"),
    Family("vbt-2015", 3273, 3274, "2015 VBT unismoke, select and ultimate, age nearest birthday"),
    Family(
        "vbt-2015-nonsmoker", 3265, 3266, "2015 VBT non-smokers, select and ultimate, age nearest birthday"
    ),
    Family("vbt-2015-smoker", 3267, 3268, "2015 VBT smokers, select and ultimate, age nearest birthday"),
    Family("scale-aa", 924, 923, "Improvement scale AA"),
    Family("scale-bb", 1511, 1512, "Improvement scale BB"),
    Family("scale-g", 909, 908, "Improvement scale G"),
    Family("scale-g2", 2583, 2584, "Improvement scale G2"),
    Family("cpm-b", 2798, 2799, "Improvement scale CPM-B"),
    Family("mp-2014", 3135, 3136, "Improvement scale MP-2014"),
    Family("mp-2015", 3373, 3374, "Improvement scale MP-2015"),
    Family("mp-2016", 3386, 3385, "Improvement scale MP-2016"),
    Family("mp-2017", 3482, 3481, "Improvement scale MP-2017"),
    Family("mp-2018", 3606, 3605, "Improvement scale MP-2018"),
    Family("mp-2019", 3608, 3607, "Improvement scale MP-2019"),
    Family("mp-2020", 3610, 3609, "Improvement scale MP-2020"),
)

SINGLES = {
    "up-1984": (831, "UP-1984 unisex pensioners"),
    "am92": (2360, "AM92 UK assured males, select and ultimate"),
    "af92": (2361, "AF92 UK assured females, select and ultimate"),
}

BASE_YEARS = {number: family.base_year for family in FAMILIES for number in (family.male, family.female)}


def kind_of(content_type: str, title: str) -> str | None:
    """None for a mortality table, SCALE for an improvement scale, and otherwise what it holds instead."""
    for words, kind in _BY_NAME.items():
        if words in title.lower():
            return kind
    if re.search("projection|improvement", content_type, re.IGNORECASE):
        return SCALE
    return None if _DEATHS.search(content_type) else content_type

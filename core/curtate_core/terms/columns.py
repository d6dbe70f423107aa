"""Every column of a census, by name, in the order of the manual."""

from curtate_core.terms import benefits, lives, pensions, policies, risks

COLUMNS = {
    column.name: column
    for column in (
        *lives.MEMBER,
        *benefits.BENEFITS,
        *lives.SPOUSE,
        *pensions.PENSIONS,
        *policies.IN_FORCE,
        *risks.RISKS,
    )
}

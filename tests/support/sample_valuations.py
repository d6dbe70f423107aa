"""Valuations built by hand, so that reports are tested apart from the methods. The figures are synthetic."""

from statistics import NormalDist

import attrs

from curtate_core.results import (
    BenefitTotal,
    CashFlow,
    CashFlows,
    Curve,
    FundTest,
    Group,
    Groups,
    InputFile,
    Member,
    MethodResult,
    PortfolioSummary,
    Reserve,
    TableUsed,
    Valuation,
    VarianceSplit,
)
from curtate_reports import curtate_reports

LADDER = (0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999, 0.9999)
AWKWARD_IDS = ("<b>bold</b>", "=1+1", "[red]", "007", "a|b *c* `d`", "Zoë 山田", "\x1b[31mM\n1")


def _result(label, mean, std, stretch, levels, error=None, **fields):
    unit = NormalDist()
    reserves = []
    for level in levels:
        z = unit.inv_cdf(level)
        reserves.append(
            Reserve(
                level=level,
                reserve=mean + stretch * z * std,
                contingency=stretch * z * std,
                tvar=mean + stretch * std * unit.pdf(z) / (1 - level),
                error=error,
                difference=(stretch - 1) * z * std,
                true_level=unit.cdf(stretch * z) if std else 1.0,
            )
        )
    quantiles = tuple(mean + stretch * unit.inv_cdf(level) * std for level in LADDER)
    return MethodResult(
        method=label.partition(":")[0],
        label=label,
        status="ok",
        seconds=0.02,
        levels=tuple(reserves),
        quantiles=quantiles,
        **fields,
    )


def _cash_flows(mean):
    """Payments that fall by a tenth each year, against level premiums for ten, and are worth `mean` at 4%."""
    shapes = [(0.9**year, 0.2 * (year < 10), 0.02 * 0.9**year) for year in range(45)]
    scale = mean / sum(
        (paid - received + spent) / 1.04**year for year, (paid, received, spent) in enumerate(shapes)
    )
    rows = (
        CashFlow(
            year=year,
            benefits=scale * paid,
            premiums=scale * received,
            expenses=scale * spent,
            net=scale * (paid - received + spent),
            present_value=scale * (paid - received + spent) / 1.04**year,
            lives=1200 * 0.9**year,
        )
        for year, (paid, received, spent) in enumerate(shapes)
    )
    return CashFlows(rows=tuple(rows), duration=6.8, basis_point_value=-6.5e-4 * mean)


def comparison(mean=904_334.3, std=16_437.51, levels=(0.95, 0.995)):
    """Every kind of result, and everything that a valuation can hold."""
    scores = [step / 20 for step in range(-80, 81)]
    cdf = tuple(NormalDist().cdf(z) if std else 1.0 for z in scores)
    return Valuation(
        portfolio=PortfolioSummary(
            lives=1200,
            mean=mean,
            std=std,
            rows=40,
            youngest=60.0,
            oldest=94.5,
            benefits=(BenefitTotal(benefit="annuity", lives=1200, amount=abs(mean) / 10),),
            variance_split=VarianceSplit(
                scenarios=3, diversifiable=0.75 * std**2, shared=0.25 * std**2, break_even_lives=3600.0
            ),
        ),
        results=(
            _result("normal", mean, std, 0.89, levels, warnings=("The total is skewed.",)),
            _result("exact", mean, std, 1, levels, error=std * 1.3e-4, details={"route": "inversion"}),
            _result("monte-carlo:trials=100000,seed=1", mean, std, 1.01, levels, error=std / 30),
            _result("cantelli", mean, std, 5.5, levels, is_bound=True),
            MethodResult(method="kornya", label="kornya", status="not-applicable", reason="No lattice fits."),
            MethodResult(method="odd", label="odd", status="failed", reason="It broke.", package="odd-one"),
        ),
        notes=("Deaths are uniform within each year of age.",),
        warnings=("Rows 3 and 9 have the same id.",),
        basis={
            "table": "gam-1971",
            "interest": 0.04,
            "scenarios": [{"weight": 1 / 3, "mortality_multiplier": it} for it in (0.9, 1.0, 1.1)],
            "census": {"columns": {"amount": "Pension"}},
        },
        inputs=(InputFile(role="census", name="members.csv", sha256="ab" * 32),),
        tables=(TableUsed(name="gam-1971-male", source="SOA table 818", package="curtate", version="0.1.0"),),
        members=tuple(
            Member(id=name, lives=1, mean=mean / 50, share=0.2 / rank)
            for rank, name in enumerate(AWKWARD_IDS, 1)
        ),
        quantile_levels=LADDER,
        curve=Curve(label="exact", totals=tuple(mean + z * std for z in scores), cdf=cdf, sf=cdf[::-1]),
        version="0.1.0",
        groups=Groups(
            by="section",
            rows=(
                Group(name="staff", lives=400, mean=0.7 * mean, share=0.9),
                Group(name="works", lives=800, mean=0.3 * mean, share=0.1),
            ),
        ),
        funds=(
            FundTest(kind="fund", amount=mean + 2 * std, probability=0.97725, shortfall=0.373 * std),
            FundTest(kind="quote", amount=mean + std, probability=0.84134, shortfall=0.525 * std),
        ),
        cash_flows=_cash_flows(mean),
    )


def only(*methods):
    """The comparison with just these methods, and none of what would have come from the others."""
    whole = comparison()
    results = tuple(result for result in whole.results if result.method in methods)
    if "exact" in methods:
        return attrs.evolve(whole, results=results)
    results = tuple(
        attrs.evolve(it, levels=tuple(attrs.evolve(at, difference=None, true_level=None) for at in it.levels))
        for it in results
    )
    curve = attrs.evolve(whole.curve, label=results[0].label) if results[0].levels else None
    return attrs.evolve(whole, results=results, curve=curve)


def saying(text):
    """A comparison with this text wherever a user's or a plugin's own words can stand."""
    whole = comparison()
    first, *middle, last = whole.results
    return attrs.evolve(
        whole,
        results=(
            attrs.evolve(first, label=text, warnings=(text,), details={"route": text}),
            *middle,
            attrs.evolve(last, reason=text),
        ),
        notes=(text,),
        warnings=(text,),
        basis={"table": text},
        inputs=(InputFile(role="census", name=text, sha256="ab" * 32),),
        tables=(TableUsed(name=text, source=text),),
        members=(Member(id=text, lives=1, mean=1.0, share=0.5),),
        title=text,
        groups=Groups(by=text, rows=(Group(name=text, lives=1200, mean=1.0, share=1.0),)),
    )


SHAPES = {
    "comparison": comparison(),
    "exact alone": only("exact"),
    "no exact": only("normal", "monte-carlo"),
    "a bound alone": only("cantelli"),
    "no answer": only("kornya", "odd"),
    "unit insurance": comparison(0.4, 0.21),
    "trillions": comparison(1.2e12, 3.4e10),
    "negative": comparison(-52_000.0, 900.0),
    "certain": comparison(1000.0, 0.0),
    "nothing": comparison(0.0, 0.0),
    "bare": Valuation(portfolio=PortfolioSummary(lives=1, mean=1.0, std=0.5, rows=1), results=()),
}

REPORTS = {report.name: report for report in curtate_reports()}

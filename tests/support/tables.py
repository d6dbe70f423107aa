"""What the tests of tables, table files and the basis share."""

import numpy as np


def rates_met(mortality, age, years=1):
    """The death rates that a life of this age meets in its next years."""
    alive = mortality.survival(age, np.arange(years + 1))
    return (1 - alive[1:] / alive[:-1]).tolist()


def xtbml(*tables, title="Synthetic", content="Annuitant Mortality", scaling=0):
    """A document of tables, each (description, axis names, {age: value} or {key: {key: value}})."""

    def values(cells):
        if not isinstance(next(iter(cells.values())), dict):
            return "<Axis>" + "".join(f'<Y t="{key}">{value}</Y>' for key, value in cells.items()) + "</Axis>"
        return "".join(f'<Axis t="{key}">{values(inner)}</Axis>' for key, inner in cells.items())

    parts = [
        f"<Table><MetaData><ScalingFactor>{scaling}</ScalingFactor>"
        f"<TableDescription>{description}</TableDescription>"
        + "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
        + f"</MetaData><Values>{values(cells)}</Values></Table>\n"
        for description, axes, cells in tables
    ]
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<XTbML><ContentClassification>'
        f"<ContentType>{content}</ContentType><TableName>{title}</TableName></ContentClassification>\n"
        f"{''.join(parts)}</XTbML>\n"
    )

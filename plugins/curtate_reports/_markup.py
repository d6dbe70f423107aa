"""A document as Markdown with GitHub's tables, as LaTeX, or as an HTML page that needs no network."""

import re
from collections.abc import Iterable
from typing import Any

from curtate_core import printable
from curtate_reports import _document as kinds
from curtate_reports._document import Block, Document, in_order
from curtate_reports._formatting import Number

APPENDIX = "Appendix: how the figure was worked out"

_MARKUP = re.compile(r"[\\`*_\[\]<|&~$#]|^[>+-]")
_NUMBERED_ITEM = re.compile(r"^(\d+)([.)])(?= |$)")
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    # In braces, since after the end of a row LaTeX would take them for its options.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def _escaped(text: str) -> str:
    return _NUMBERED_ITEM.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", printable(text).strip()))


def _list(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)


def _markdown(block: Block) -> str:
    match block:
        case kinds.Paragraph(text, lead):
            return (f"**{_escaped(lead)}** " * bool(lead) + _escaped(text)).rstrip()
        case kinds.Bullets(items, mark):
            return _list(_escaped(item if mark == "-" else f"{mark} {item}") for item in items)
        case kinds.Facts(pairs):
            return _list(": ".join(_escaped(text) for text in pair if text) for pair in pairs)
        case kinds.KeyFigures(figures):
            return _list(f"{name}: {_escaped(amount)}. {meaning}." for name, amount, meaning in figures)
        case kinds.Table(headings, rows, names):
            cells = (headings, *rows)
            lines = [[it if isinstance(it, Number) else _escaped(it) for it in row] for row in cells]
            lines.insert(1, [":--" if column < names else "--:" for column in range(len(headings))])
            return "\n".join(f"| {' | '.join(line)} |" for line in lines)
        case kinds.Section(title):
            return f"## {title}"
    return ""


def as_markdown(document: Document) -> str:
    blocks = [kinds.Paragraph("", document.headline), *document.opening(), *document.blocks]
    parts = [f"# {_escaped(document.title)}", *map(_markdown, in_order(blocks))]
    if document.appendix:
        parts += [f"# {APPENDIX}", *map(_markdown, in_order(document.appendix))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _in_latex(text: str) -> str:
    escaped = printable(text).translate(_LATEX)
    # A hyphen is too short for a minus sign, and two in a row would make a dash.
    if isinstance(text, Number):
        return re.sub(r"^-(?=\d)", "$-$", escaped)
    return re.sub("-(?=-)", "-{}", escaped)


def _latex(block: Block) -> str:
    match block:
        case kinds.Table(headings, rows, names):
            top, *body = (" & ".join(map(_in_latex, row)) + r" \\" for row in (headings, *rows))
            opening = rf"\begin{{tabular}}{{{'l' * names}{'r' * (len(headings) - names)}}}"
            return "\n".join([opening, r"\hline", top, r"\hline", *body, r"\hline", r"\end{tabular}"])
        case kinds.Bullets(items, mark) if mark != "-":
            return "\n\n".join(rf"{{\footnotesize {_in_latex(f'{mark} {item}')}\par}}" for item in items)
        case kinds.Paragraph(text, style="aside"):
            return rf"{{\footnotesize {_in_latex(text)}\par}}"
    return ""


def as_latex(document: Document) -> str:
    """The tables and their footnotes, which need no package. The headline and any warnings are comments."""
    remarks = (document.title, document.headline, *(it.whole for it in document.opening()))
    comments = "\n".join(f"% {printable(text)}" for text in remarks if text)
    return "\n\n".join(filter(None, [comments, *map(_latex, in_order(document.blocks))])) + "\n"


def _filled(template: str, document: Document, **more: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("curtate_reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"printable": printable, "kind": lambda block: type(block).__name__}
    return environment.get_template(template).render(document=document, **more)


def as_html(document: Document) -> str:
    from curtate_reports._pictures import inline_svg

    return _filled("page.html", document, svg=inline_svg, appendix=APPENDIX)


def as_html_fragment(document: Document) -> str:
    """To stand inside another page, such as a notebook. It has no charts, and no style sheet."""
    return _filled("fragment.html", document)

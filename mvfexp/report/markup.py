"""The verdict and the figures as pieces of an HTML page."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from markdown_it import MarkdownIt
from markupsafe import Markup, escape
from matplotlib.colors import to_hex
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from mvfexp.report.adapter import Term
from mvfexp.report.plots.colours import IN_THE_DARK
from mvfexp.report.plots.sheet import Style

# Text cannot hold a `<`, which Matplotlib escapes, so these match markup alone.
_TAG = re.compile(r"<[^>]*>")
_NEEDLESS = re.compile(r'(?<=<g) id="[^"]*"| xmlns(:\w+)?="[^"]*"|xlink:')
_FONT = re.compile(r'font-family: [^;"]*;? ?')
_SURPLUS_DIGITS = re.compile(r"(?<=\d\.\d\d)\d+")
_ID_OR_REFERENCE = re.compile(r' id="|href="#|url\(#')
_COLOUR = re.compile(r"(?<=: )#[0-9a-f]{6}\b")
_STYLE_SHEET = re.compile(r"<defs>\s*<style.*?</defs>", re.DOTALL)


def inline_svg(document: bytes, name: str, *, themed: bool) -> Markup:
    """An SVG file as an element of a page: smaller, with ids of its own, and if `themed`, in the page's own look."""

    def adapted(tag: re.Match[str]) -> str:
        plain = " ".join(_SURPLUS_DIGITS.sub("", _NEEDLESS.sub("", tag[0])).split())
        plain = _ID_OR_REFERENCE.sub(rf"\g<0>{name}-", plain)
        return _COLOUR.sub(lambda colour: _in_theme(colour[0]), _FONT.sub("", plain)) if themed else plain

    text = _STYLE_SHEET.sub("", document.decode())
    return Markup(re.sub(r">\s+<", "><", _TAG.sub(adapted, text[text.index("<svg") :])))


def _in_theme(colour: str) -> str:
    return f"var(--c{colour[1:]})" if colour in IN_THE_DARK else colour


def colour_variables(*, dark: bool) -> str:
    """CSS that gives each of the figures' colours its value in a theme."""
    return " ".join(f"--c{light[1:]}: {other if dark else light};" for light, other in IN_THE_DARK.items())


def sample(style: Style) -> Markup:
    """A series' line and marker, for a key that can flow like text."""
    colour, dashes = _in_theme(to_hex(style.colour)), " ".join(f"{style.width * dash:g}" for dash in style.dashes)
    drawing = (
        f'<path d="M-11 0h22" style="stroke: {colour}; stroke-width: {style.width}; stroke-dasharray: {dashes or 0}"/>'
    )
    if style.marker:
        marker = MarkerStyle(style.marker)
        outline = (
            marker.get_path().transformed(marker.get_transform() + Affine2D().scale(10 * style.size)).to_polygons()[0]
        )
        corners = " ".join(f"{coordinate / 10:.1f}" for coordinate in np.ravel(outline))
        drawing += f'<polygon points="{corners}" style="fill: {colour}"/>'
    return Markup(f'<svg viewBox="-12 -4 24 8" aria-hidden="true">{drawing}</svg>')


def verdict_html(paragraphs: Sequence[str], terms: Sequence[Term]) -> Iterator[Markup]:
    """Each paragraph of Markdown. Where a term first appears, it carries its meaning and links to it."""
    parser = MarkdownIt("zero").enable(["emphasis", "backticks", "escape", "entity"])
    unexplained = list(terms)

    def explained(text: str) -> Markup:
        for term in unexplained:
            if found := re.search(term.pattern, text):
                unexplained.remove(term)
                link = Markup('<a class="term" href="#terms" title="{}">{}</a>').format(term.meaning, found[0])
                return explained(text[: found.start()]) + link + explained(text[found.end() :])
        return escape(text)

    for paragraph in paragraphs:
        pieces = []
        for token in parser.parseInline(paragraph)[0].children or []:
            if token.type == "code_inline":
                pieces.append(Markup("<code>{}</code>").format(token.content))
            elif token.nesting:
                pieces.append(Markup(f"<{token.tag}>" if token.nesting > 0 else f"</{token.tag}>"))
            else:
                pieces.append(explained(token.content))
        yield Markup().join(pieces)

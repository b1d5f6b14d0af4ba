"""`report.html`: one file with its figures inside, which loads nothing and runs no script."""

import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from mvfexp.report.anytime import TARGETS
from mvfexp.report.exports import Table
from mvfexp.report.formats import target
from mvfexp.study.results import Results

# Text cannot hold a `<`, which Matplotlib escapes, so these match markup alone.
_TAG = re.compile(r"<[^>]*>")
_GROUP_ID = re.compile(r'<g id="[^"]*"')
_NAMESPACE = re.compile(r' xmlns(:\w+)?="[^"]*"')
_ID_OR_REFERENCE = re.compile(r' id="|href="#|url\(#')


class Picture(NamedTuple):
    caption: str
    svg: Markup


def inline_svg(document: bytes, name: str) -> Markup:
    """An SVG file as an element of a page, in which its ids must differ from those of other figures."""

    def own_ids(tag: re.Match[str]) -> str:
        plain = _NAMESPACE.sub("", _GROUP_ID.sub("<g", tag[0]))
        return _ID_OR_REFERENCE.sub(lambda opening: f"{opening[0]}{name}-", plain)

    text = document.decode()
    return Markup(_TAG.sub(own_ids, text[text.index("<svg") :]))


def render_page(
    results: Results, verdict: Sequence[str], pictures: Mapping[str, Picture], tables: Sequence[Table]
) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(files("mvfexp.report").joinpath("page.html.jinja").read_text(encoding="utf-8"))
    page = template.render(
        name=results.name,
        command=results.command,
        versions=sorted(results.versions.items()),
        verdict=verdict,
        pictures=pictures,
        tables={table.name: table for table in tables},
        targets={kind: ", ".join(map(target, targets)) for kind, targets in TARGETS.items()},
    )
    return page.strip() + "\n"

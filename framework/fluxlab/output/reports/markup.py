"""The HTML parts of a report, which needs no network and no script. Plain text is escaped."""

import base64
import re
from collections.abc import Iterable, Mapping
from html import escape
from importlib import resources
from string import Template

from matplotlib.figure import Figure

from fluxlab.output.plots.figures import rendered
from fluxlab.output.text.text_table import TextTable

MEDIA = {"svg": "image/svg+xml", "pdf": "application/pdf", "tex": "application/x-tex"}


def filled(template: str, **parts: str) -> str:
    """A whole page, from a template in this folder and the HTML of its parts."""
    folder = resources.files(__package__)
    head, body = (folder.joinpath(name).read_text("utf-8") for name in ("head.html", template))
    return head + Template(body).substitute(parts)


def images(figures: Mapping[str, Figure]) -> str:
    """HTML for figures, keyed by description, which stand side by side on a wide screen."""
    return f'<div class="figures">{"".join(_image(*each) for each in figures.items())}</div>'


def _image(description: str, figure: Figure) -> str:
    """HTML for one figure, with links that save it as PDF or SVG."""
    svg, pdf = (_address(rendered(figure, form), form) for form in ("svg", "pdf"))
    links = f"{_link(pdf, description, 'pdf')} or {_link(svg, description, 'svg')}"
    picture = f'<img src="{svg}" alt="{escape(description)}">'
    return f"<figure>{picture}<figcaption>Save as {links}</figcaption></figure>"


def table(text: TextTable) -> str:
    """HTML for a table, followed by its LaTeX source to copy or save."""
    latex = text.latex()
    link = _link(_address(latex.encode(), "tex"), text.title or "table", "tex")
    source = f"<summary>LaTeX</summary><pre>{escape(latex)}</pre>Save as {link}"
    return f'{text.html()}<details class="source">{source}</details>'


def bullets(lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return items and f"<ul>{items}</ul>"


def listings(texts: Mapping[str, str]) -> str:
    return "".join(f"<h3>{escape(k)}</h3><pre>{escape(v)}</pre>" for k, v in texts.items())


def _address(content: bytes, form: str) -> str:
    """A `data:` URL that embeds the content in the page."""
    return f"data:{MEDIA[form]};base64,{base64.b64encode(content).decode()}"


def _link(address: str, title: str, form: str) -> str:
    name = "-".join(re.findall(r"\w+", title.lower()))[:60]
    return f'<a href="{address}" download="{name}.{form}">{form.upper()}</a>'

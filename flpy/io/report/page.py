"""Render a report as one HTML file that needs no network."""

import base64
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from flpy.io.report.blocks import Picture, Report, Table

_INCHES = {"third": 3.8, "half": 6.5, "wide": float("inf")}
_PIXELS_PER_INCH = 100


def render(
    report: Report,
    *,
    title: str,
    description: str,
    command: str,
    facts: Mapping[str, str],
    source: str,
) -> str:
    """The page: the report, then the command, facts and scenario text that repeat the run."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        report=report,
        title=title,
        description=description,
        command=command,
        facts=Table(pd.DataFrame(facts.items(), columns=["Setting", "Value"])),
        source=source,
        embed=_embed,
    )
    return page.lstrip()


def _embed(picture: Picture) -> dict[str, Any]:
    """A figure as the source of an image: in an `img`, nothing in it can act on the page."""
    import matplotlib as mpl

    figure = picture.figure.figure
    drawing = io.BytesIO()
    # With a fixed salt and no date, the same result gives the same page. Text is left to
    # the browser, which is quicker and has fonts for any script.
    with mpl.rc_context({"svg.hashsalt": "flpy", "svg.fonttype": "none"}):
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    if figure.canvas.manager is not None:
        import matplotlib.pyplot as plt

        plt.close(figure)
    return {
        "source": "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode(),
        "size": next(name for name, most in _INCHES.items() if figure.get_figwidth() <= most),
        "pixels": round(figure.get_figwidth() * _PIXELS_PER_INCH),
    }

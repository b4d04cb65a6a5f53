"""The page is self-contained, and users' text stays text in it."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from flpy.io.report.blocks import Picture, Report, Section, Table
from flpy.io.report.page import _embed, render
from flpy.io.terminal import print_report
from flpy.plots.style import grid, plain

AWKWARD = '<script>alert(1)</script> " onload="x {{ 7 * 7 }} [/bold] &amp; \x1b[2J'
TAME = "cod of the southern North Sea"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


def report(text):
    _, (ax,) = grid(1)
    ax.set_title(plain(text.partition("\x1b")[0]))
    table = Table(pd.DataFrame({text: [text], "value": [1.5]}), text)
    blocks = [text, table, Picture(ax, text)]
    return Report(
        answer=[text],
        summary=table.frame,
        headline=table,
        sections=[Section(text, blocks)],
        warnings=[text],
    )


def page(text):
    fields = dict.fromkeys(["title", "description", "command", "source"], text)
    return render(report(text), facts={text: text}, **fields)


def test_text_never_becomes_markup_and_nothing_is_fetched():
    awkward, tame = Page(page(AWKWARD)), Page(page(TAME))
    assert [(tag, list(a)) for tag, a in awkward.tags] == [(tag, list(a)) for tag, a in tame.tags]
    assert awkward.text.count(AWKWARD) == tame.text.count(TAME) == 18
    links = [a[key] for _, a in awkward.tags for key in ("src", "href") if key in a]
    assert [link[:5] for link in links] == ["#warn", "data:"]
    drawing = ElementTree.fromstring(base64.b64decode(links[1].partition(",")[2]))
    assert not [node for node in drawing.iter() if node.tag.endswith("script")]


def test_the_same_report_gives_the_same_page():
    assert page("cod") == page("cod")


def test_text_cannot_drive_the_terminal(capsys):
    print_report(report(AWKWARD))
    shown = capsys.readouterr().out
    assert "\x1b" not in shown
    assert "[/bold] &amp; \\x1b[2J" in shown


def test_cells_are_rounded_for_reading():
    frame = pd.DataFrame(
        {"year": [2030], "catch": [12345.6], "risk": [0.0512], "met": [True], "f": [np.nan]}
    )
    assert Table(frame, percent=["risk"]).rows() == [("2030", "12,346", "5.1%", "yes", "–")]


def test_any_name_leaves_a_picture_well_formed():
    figure, (ax,) = grid(1)
    ax.set_title(plain("<b>cod</b> & $5--$6\x07"))
    drawing = base64.b64decode(_embed(Picture(figure))["source"].split(",")[1])
    texts = ElementTree.fromstring(drawing).itertext()
    assert "<b>cod</b> & $5--$6" in [text.strip() for text in texts]

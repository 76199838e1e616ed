"""The board's packet, as a PDF.

It is filled from the page's own templates, so it can say nothing that the page hides. The result
is XML, which `packet.typ` reads as data and typesets: no text of a user's is ever Typst markup.
"""

from datetime import date
from functools import partial
from xml.etree import ElementTree

from redistrict.report._content import Content
from redistrict.report._drawing import Atlas
from redistrict.report._places import Places
from redistrict.report._templates import asset, filled

_CHART_WIDTH = "160"  # In pixels, of a chart that has the width of its cell on the page.


def packet_of(content: Content, places: Places | None) -> bytes:
    """The PDF, tagged for screen readers."""
    import typst

    today = date.today()
    own = {
        "paper": True,
        "date": f"{today.day} {today:%B %Y}",
        "atlas": places and Atlas(places, content.variables["map"], content.roads),
    }
    packet = ElementTree.fromstring(filled("packet.html", content.variables | own))
    _close_gaps_in_headings(packet)
    _pack_pictures(packet)
    inputs = {"packet": ElementTree.tostring(packet, "unicode")}
    typeset = partial(typst.compile, asset("packet.typ").encode(), sys_inputs=inputs)
    try:
        pdf = typeset(pdf_standards="ua-1")
    except typst.TypstError as error:
        if "could not be displayed" not in error.message:
            raise
        pdf = typeset()  # PDF/UA forbids the box that stands for a letter with no font.
    assert isinstance(pdf, bytes)
    return pdf


def _close_gaps_in_headings(packet: ElementTree.Element) -> None:
    """Give each heading its depth, since PDF/UA lets none skip a level."""
    above: list[str] = []
    for element in packet.iter():
        if element.tag in ("h1", "h2", "h3", "h4"):
            above = [*(tag for tag in above if tag < element.tag), element.tag]
            element.set("depth", str(len(above)))


def _pack_pictures(packet: ElementTree.Element) -> None:
    """Turn each chart into the text of an SVG file. A map's is that already."""
    style = asset("charts.css")
    for chart in list(packet.iter("svg")):
        picture = ElementTree.Element("svg", {"width": _CHART_WIDTH} | chart.attrib)
        picture.set("xmlns", "http://www.w3.org/2000/svg")
        ElementTree.SubElement(picture, "style").text = str(style)
        picture.extend(chart)
        del chart[:]
        chart.text = ElementTree.tostring(picture, "unicode")

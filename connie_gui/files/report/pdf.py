"""Sets the briefing on one sheet of A4, and the appendix on those that follow."""

import base64
import io
import logging
import re
from collections.abc import Mapping, Sequence

from fpdf import FPDF, FontFace, TextStyle
from PIL import Image

from connie_gui.analysis.briefing import Briefing, Finding, Part
from connie_gui.files.figures import font_files
from connie_gui.files.plain_text import visible
from connie_gui.files.report.pictures import Picture

_INK, _FAINT, _ACCENT = (29, 35, 42), (93, 102, 112), (11, 105, 176)
_MARGIN = 15  # millimetres, like all lengths here
_SIZES = (10, 9.5, 9, 8.5, 8, 7.5, 7)  # in points; the first at which the briefing fits is used
_LEADING = 0.47  # the height of a line for each point
_FONT = "own"
_CHARTS = re.compile(r'(<h2>[^<]*</h2>\s*<div class="charts">.*?</div>)', re.DOTALL)
_IMAGE = re.compile(r'src="data:[^,]*,([^"]*)"')


class _Paper(FPDF):
    def __init__(self, title: str, text: str) -> None:
        """Further fonts are loaded only if the first lacks a letter of `text`."""
        super().__init__(format="A4")
        self.set_title(title)
        self.set_margin(_MARGIN)
        own, wider = font_files()
        for style, path in own.items():
            self.add_font(_FONT, style, path)
        self.set_font(_FONT)
        if set(map(ord, "".join(text.split()))) - set(self.current_font.cmap):  # type: ignore[union-attr]
            for number, path in enumerate(wider):
                self.add_font(f"wider{number}", "", path)
            self.set_fallback_fonts([f"wider{n}" for n in range(len(wider))], exact_match=False)

    def footer(self) -> None:
        if self.page_no() > 1:
            self.set_y(-_MARGIN + 3)
            self.type_in(8, _FAINT)
            self.cell(0, 4, str(self.page_no()), align="R")

    def type_in(self, size: float, colour: tuple[int, int, int] = _INK, style: str = "") -> None:
        self.set_font(_FONT, style, size)
        self.set_text_color(*colour)

    def paragraph(
        self, size: float, colour: tuple[int, int, int], bold: str, rest: str = ""
    ) -> None:
        for style, text in (("B", f"{bold} " * bool(bold)), ("", rest)):
            self.type_in(size, colour, style)
            self.write(_LEADING * size, visible(text))
        self.ln(_LEADING * size * 1.3)

    def side_by_side(self, images: Sequence[bytes]) -> None:
        width = self.epw / 2 - 2
        for start in range(0, len(images), 2):
            pair = [Image.open(io.BytesIO(image)) for image in images[start : start + 2]]
            height = width * max(image.height / image.width for image in pair)
            if self.will_page_break(height):
                self.add_page()
            top = self.y
            for place, image in enumerate(pair):
                self.image(image, self.l_margin + place * (width + 4), top, width)
            self.set_y(top + height + 1)


def pdf_bytes(
    briefing: Briefing,
    parts: Mapping[Part, Sequence[Finding]],
    pictures: Sequence[Picture],
    byline: str,
    *,
    appendix: str,
) -> bytes:
    for library in ("fpdf", "fontTools"):  # they would list each letter that no font has
        logging.getLogger(library).setLevel(logging.ERROR)
    texts = (briefing.title, briefing.scope, *(each.text for each in briefing.findings))
    for size in _SIZES:
        paper = _Paper(visible(briefing.title), "".join([*texts, _CHARTS.sub("", appendix)]))
        paper.add_page()
        paper.paragraph(17, _INK, briefing.title)
        paper.set_y(paper.y - 2)
        paper.paragraph(size - 1, _FAINT, "", briefing.scope)
        for part, findings in parts.items():
            if part is Part.SURE:
                paper.side_by_side([picture.content for picture in pictures])
            paper.ln(1)
            paper.paragraph(size + 1, _ACCENT, part)
            for finding in findings:
                paper.paragraph(size - (part is Part.SURE), _INK, finding.lead, finding.detail)
        paper.paragraph(7, _FAINT, "", byline)
        if paper.page_no() == 1:
            break
    paper.add_page()
    for turn, piece in enumerate(_CHARTS.split(appendix)):
        if turn % 2:
            if paper.will_page_break(paper.eph / 3):  # or the heading would stand alone
                paper.add_page()
            _write_html(paper, piece.partition("<div")[0])
            paper.side_by_side(list(map(base64.b64decode, _IMAGE.findall(piece))))
        else:
            _write_html(paper, piece)
    return bytes(paper.output())


def _write_html(paper: _Paper, html: str) -> None:
    paper.type_in(8.5)
    paper.set_draw_color(210)
    styles: dict[str, FontFace] = {
        "h1": TextStyle(font_style="B", font_size_pt=15, color=_INK, b_margin=0.2),
        "h2": TextStyle(font_style="B", font_size_pt=11, color=_ACCENT, t_margin=4, b_margin=0.3),
    }
    html = html.replace("pre>", "p>")  # which would not wrap
    html = html.replace("<p", '<p line-height="1.3"').replace("<ul", '<ul line-height="1.3"')
    html = html.replace("<table", '<br><table width="100%" cellpadding="0.4"')
    html = html.replace("<td", '<td align="left"').replace("<ol", '<ol line-height="1.3"')
    paper.write_html(html, tag_styles=styles, li_prefix_color=_FAINT, table_line_separators=True)

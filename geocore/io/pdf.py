"""A PDF of headings, paragraphs, tables and figures. All text given to it stays text."""

import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import get_data_path
from matplotlib.figure import Figure
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics, ttfonts

_MARGIN = 50
_WIDTH = A4[0] - 2 * _MARGIN - 12
_INK, _ACCENT, _RULE = "#1c2530", "#1769aa", "#d3d8df"
_FONTS = {"Body": "DejaVuSans", "Bold": "DejaVuSans-Bold", "Mono": "DejaVuSansMono"}


class Pages:
    def __init__(self, title: str, subtitle: str, footer: str) -> None:
        for name, file in _FONTS.items():
            pdfmetrics.registerFont(ttfonts.TTFont(name, str(Path(get_data_path(), "fonts", "ttf", f"{file}.ttf"))))
        self._title, self._footer, self._sections = title, footer, 0
        self._parts: list[Any] = [_paragraph(title, "Bold", 22), _paragraph(subtitle, "Body", 12, spaceAfter=10)]

    def section(self, title: str, room: float = 170) -> None:
        self._sections += 1
        heading = _paragraph(f"{self._sections}  {title}", "Bold", 13, textColor=_ACCENT, spaceBefore=16, spaceAfter=6)
        self._parts += [platypus.CondPageBreak(min(room, 725)), heading]

    def heading(self, title: str, room: float = 110) -> None:
        self._parts += [platypus.CondPageBreak(room), _paragraph(title, "Bold", 9.5, spaceBefore=8, spaceAfter=4)]

    def text(self, text: str) -> None:
        self._parts.append(_paragraph(text, "Body", 9, spaceAfter=5))

    def bullets(self, items: Iterable[str]) -> None:
        self._parts += [_paragraph(item, "Body", 8.5, bullet="•", leftIndent=12, spaceAfter=2) for item in items]

    def verbatim(self, text: str) -> None:
        style = ParagraphStyle("", fontName="Mono", fontSize=6.8, leading=8.6, spaceAfter=6)
        self._parts.append(platypus.Preformatted(text, style, maxLineLength=116))

    def table(self, columns: Mapping[str, Any], bold_rows: Sequence[int] = ()) -> None:
        texts = [[name, *map(_written, values)] for name, values in columns.items()]
        numeric = [not any(isinstance(value, str) for value in values) for values in columns.values()]
        # A heading may wrap between its words, and a long cell anywhere.
        needs = np.array([min(max(*map(len, own[0].split() or [""]), *map(len, own[1:]), 4), 70) + 4 for own in texts])
        spare = np.where(needs > 30, needs - 30, 0)
        needs = needs - spare * min(max(needs.sum() - 118, 0) / max(spare.sum(), 1), 1)
        rows = [
            [
                _paragraph(cell, "Bold" if at - 1 in (-1, *bold_rows) else "Body", 7, alignment=2 * right)
                for cell, right in zip(row, numeric, strict=True)
            ]
            for at, row in enumerate(zip(*texts, strict=True))
        ]
        look = [
            ("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE),
            ("BACKGROUND", (0, 0), (-1, 0), "#f2f4f7"),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ]
        look += [(f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("TOP", "BOTTOM", "LEFT", "RIGHT")]
        look += [
            ("LEFTPADDING", (at, 0), (at, -1), 9) for at in range(1, len(numeric)) if numeric[at - 1] > numeric[at]
        ]
        self._parts.append(
            platypus.Table(rows, (_WIDTH * needs / needs.sum()).tolist(), style=look, repeatRows=1, spaceAfter=8)
        )

    def figure(self, figure: Figure, caption: str) -> None:
        figure.savefig(picture := io.BytesIO(), dpi=200)
        width, height = figure.get_size_inches()
        image = platypus.Image(picture, _WIDTH, _WIDTH * height / width)
        self._parts.append(
            platypus.KeepTogether([image, _paragraph(caption, "Body", 7.5, spaceBefore=2, spaceAfter=10)])
        )

    def save(self, path: Path) -> None:
        def foot(canvas: Any, template: Any) -> None:
            canvas.setFont("Body", 7)
            canvas.drawString(_MARGIN + 6, 28, self._footer)
            canvas.drawRightString(A4[0] - _MARGIN - 6, 28, str(template.page))

        margins = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
        template = platypus.SimpleDocTemplate(str(path), pagesize=A4, title=self._title, author="Orelens", **margins)
        template.build(self._parts, onFirstPage=foot, onLaterPages=foot)


def _paragraph(text: str, font: str, size: float, bullet: str | None = None, **look: Any) -> Any:
    style = ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, **({"textColor": _INK} | look))
    return platypus.Paragraph(escape(text, quote=False), style, bullet)


def _written(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    return f"{value:,.0f}" if isinstance(value, int | np.integer) or abs(value) >= 1000 else f"{value + 0.0:.4g}"

"""Small inline SVG charts. Importing a plotting library would take longer than a whole small design."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from markupsafe import Markup, escape

from ..pipeline.evaluation.oc import round_step

XY = tuple[float, float]
# Told apart with any colour vision, from Okabe and Ito's palette.
COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#8c6d31",
    "#6a51a3",
    "#999933",
    "#444",
)
INK, GREY, ALARM = "#1a1a1a", "#666", "#b00020"
_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 460, 62, 16, 10, 44


class Chart:
    def __init__(self, title: str, x: XY, y: XY, x_label: str, y_label: str, height: int = 280) -> None:
        self.title, self.labels, self.height = title, (x_label, y_label), height
        self.x, self.y = ((low, high) if high > low else (low - 0.5, low + 0.5) for low, high in (x, y))
        self.x_in_per_cent = False
        self._marks: list[str] = []
        self._legend: dict[str, tuple[str, str]] = {}

    def line(self, points: Iterable[XY], colour: str, label: str = "", dashed: bool = False) -> None:
        dashes = ' stroke-dasharray="6 4"' if dashed else ""
        path = f'<path d="{self._path(points)}" fill="none" stroke="{colour}" stroke-width="2"{dashes}/>'
        self._add(path, label, colour, "dashed" if dashed else "line")

    def level(self, y: float, colour: str, label: str) -> None:
        self.line([(self.x[0], y), (self.x[1], y)], colour, label, dashed=True)

    def areas(
        self, outlines: Iterable[Sequence[XY]], colour: str, label: str = "", opacity: float = 0.85
    ) -> None:
        shape = "".join(self._path(outline) + "Z" for outline in outlines)
        self._add(
            f'<path d="{shape}" fill="{colour}" opacity="{opacity}"/>',
            label,
            colour,
            f"area{opacity < 0.5:d}",
        )

    def boxes(
        self, corners: Iterable[tuple[XY, XY]], colour: str, label: str = "", opacity: float = 0.85
    ) -> None:
        outlines = ([(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for (x0, y0), (x1, y1) in corners)
        self.areas(outlines, colour, label, opacity)

    def dot(self, at: XY, colour: str, label: str) -> None:
        x, y = self._pixel(at)
        self._add(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5" fill="{colour}"/>', label, colour, "dot")

    def __html__(self) -> Markup:
        bottom, right = self.height - _BELOW, _WIDTH - _RIGHT
        parts = []
        for value, shown in _ticks(*self.y):
            y = self._pixel((self.x[0], value))[1]
            parts.append(f'<path d="M{_LEFT} {y:.1f}H{right}" stroke="#e4e4e4"/>')
            parts.append(f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{shown}</text>')
        for value, shown in _ticks(*self.x, per_cent=self.x_in_per_cent):
            x = self._pixel((value, self.y[0]))[0]
            parts.append(f'<path d="M{x:.1f} {bottom}v4" stroke="{GREY}"/>')
            parts.append(f'<text x="{x:.1f}" y="{bottom + 17}" text-anchor="middle">{shown}</text>')
        x_label, y_label = map(escape, self.labels)
        upright = f"translate(12 {(_TOP + bottom) / 2}) rotate(-90)"
        parts += [
            *self._marks,
            f'<path d="M{_LEFT} {_TOP}V{bottom}H{right}" fill="none" stroke="{GREY}"/>',
            f'<text x="{(_LEFT + right) / 2}" y="{self.height - 6}" text-anchor="middle">{x_label}</text>',
            f'<text transform="{upright}" text-anchor="middle">{y_label}</text>',
        ]
        legend = "".join(
            f'<span><i class="{kind}" style="color:{colour}"></i>{escape(label)}</span>'
            for label, (colour, kind) in self._legend.items()
        )
        return Markup(
            f'<figure><figcaption>{escape(self.title)}</figcaption><svg viewBox="0 0 {_WIDTH} {self.height}" '
            f'role="img" aria-label="{escape(self.title)}">{"".join(parts)}</svg>'
            f'<div class="legend">{legend}</div></figure>'
        )

    def _add(self, mark: str, label: str, colour: str, kind: str) -> None:
        self._marks.append(mark)
        if label:
            self._legend[label] = colour, kind

    def _pixel(self, at: XY) -> XY:
        across = min(max((at[0] - self.x[0]) / (self.x[1] - self.x[0]), 0), 1)
        up = min(max((at[1] - self.y[0]) / (self.y[1] - self.y[0]), 0), 1)
        return _LEFT + across * (_WIDTH - _LEFT - _RIGHT), _TOP + (1 - up) * (self.height - _TOP - _BELOW)

    def _path(self, points: Iterable[XY]) -> str:
        return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in map(self._pixel, points))


def _ticks(low: float, high: float, per_cent: bool = False) -> list[tuple[float, str]]:
    if per_cent:
        return [(value / 100, f"{shown}%") for value, shown in _ticks(100 * low, 100 * high)]
    step = round_step(Fraction(high - low) / 7)
    indices = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(float(index * step), f"{float(index * step):.9g}".replace("-", "−")) for index in indices]

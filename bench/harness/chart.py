"""A line chart with logarithmic axes, as SVG."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from xml.sax.saxutils import escape

# For each line, its points as (quads, seconds).
Panel = Mapping[str, Sequence[tuple[int, float]]]

WIDTH, HEIGHT, LEGEND = 420, 290, 30
LEFT, RIGHT, TOP, BOTTOM = 60, 395, 30, 240
STROKES = ('stroke="#888"', 'stroke="#0072b2"', 'stroke="#d55e00"',
           'stroke="#000" stroke-dasharray="5 4"')


class _Axis:
    def __init__(self, values: Iterable[float], start: int, end: int) -> None:
        exponents = [math.log10(value) for value in values]
        self._low = math.floor(min(exponents))
        self._high = max(max(exponents), self._low + 1)
        self._start, self._end = start, end
        self.ticks = [10.0 ** power for power in range(self._low, math.floor(self._high) + 1)]

    def place(self, value: float) -> float:
        share = (math.log10(value) - self._low) / (self._high - self._low)
        return round(self._start + share * (self._end - self._start), 1)


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(text)}</text>'


def _label(value: float, units: Sequence[tuple[float, str]]) -> str:
    size, unit = next(unit for unit in units if value >= unit[0] * 0.99)
    return f"{value / size:g}{unit}"


def _panel(title: str, lines: Panel) -> Iterator[str]:
    points = [point for line in lines.values() for point in line]
    across = _Axis((quads for quads, _ in points), LEFT, RIGHT)
    up = _Axis((seconds for _, seconds in points), BOTTOM, TOP)
    yield _text((LEFT + RIGHT) / 2, TOP - 12, title)
    yield _text((LEFT + RIGHT) / 2, BOTTOM + 34, "quads changed")
    for tick in across.ticks:
        yield f'<path d="M{across.place(tick)} {TOP}V{BOTTOM}" stroke="#ddd"/>'
        yield _text(across.place(tick), BOTTOM + 16,
                    _label(tick, ((1e6, "M"), (1e3, "k"), (1, ""))))
    for tick in up.ticks:
        yield f'<path d="M{LEFT} {up.place(tick)}H{RIGHT}" stroke="#ddd"/>'
        yield _text(LEFT - 6, up.place(tick) + 4,
                    _label(tick, ((1, " s"), (1e-3, " ms"), (1e-6, " µs"))), "end")
    for line, stroke in zip(lines.values(), STROKES):
        corners = " ".join(f"{across.place(x)},{up.place(y)}" for x, y in line)
        yield f'<polyline points="{corners}" fill="none" stroke-width="2" {stroke}/>'


def draw(panels: Mapping[str, Panel]) -> str:
    """Lays the panels out two abreast. They must all have the same lines."""
    height = LEGEND + HEIGHT * math.ceil(len(panels) / 2)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {2 * WIDTH} {height}" '
             'font-family="sans-serif" font-size="12">',
             "<title>The cost of a write against the size of its change</title>",
             '<rect width="100%" height="100%" fill="#fff"/>']
    for number, (name, stroke) in enumerate(zip(next(iter(panels.values())), STROKES)):
        parts.append(f'<path d="M{LEFT + 140 * number} 16h28" stroke-width="2" {stroke}/>')
        parts.append(_text(LEFT + 140 * number + 34, 20, name, "start"))
    for number, (title, lines) in enumerate(panels.items()):
        row, column = divmod(number, 2)
        parts += [f'<g transform="translate({column * WIDTH} {LEGEND + row * HEIGHT})">',
                  *_panel(title, lines), "</g>"]
    return "\n".join([*parts, "</svg>\n"])

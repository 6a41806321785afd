"""Draws speed ratios as bars on a logarithmic axis, in SVG."""

import math
from html import escape

WIDTH, ROW, LABELS, MARGIN = 720, 20, 190, 60
WIN, LOSS = "#2b6cb0", "#c05621"


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(content, quote=False)}</text>'


def draw(groups: dict[str, dict[str, float]]) -> str:
    ratios = [ratio for group in groups.values() for ratio in group.values()]
    low, high = math.floor(math.log2(min([*ratios, 0.5]))), math.ceil(math.log2(max([*ratios, 2])))
    height = ROW * (len(ratios) + 2 * len(groups) + 3)

    def x(ratio: float) -> float:
        return LABELS + (math.log2(ratio) - low) / (high - low) * (WIDTH - LABELS - MARGIN)

    parts = [text(10, ROW, "Their time divided by esojit's. Bars to the right are wins.")]
    for tick in (2.0**power for power in range(low, high + 1)):
        parts.append(f'<path d="M{x(tick):.0f} {2 * ROW}V{height - ROW}" stroke="{"#333" if tick == 1 else "#ddd"}"/>')
        parts.append(
            text(x(tick), height - 6, f"{tick:g}x" if tick >= 1 else f"1/{1 / tick:g}", 'text-anchor="middle"')
        )
    y = ROW
    for title, group in groups.items():
        y += 2 * ROW
        parts.append(text(10, y, title, 'font-weight="bold"'))
        for name, ratio in group.items():
            y += ROW
            left, right = sorted((x(1), x(ratio)))
            colour = WIN if ratio >= 1 else LOSS
            parts.append(f'<rect x="{left:.0f}" y="{y - 12}" width="{right - left:.0f}" height="14" fill="{colour}"/>')
            parts += [text(20, y, name), text(right + 5, y, f"{ratio:.{2 if ratio >= 0.1 else 3}f}x")]
    size = f'width="{WIDTH}" height="{height}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])

"""The geometry of a trade-off's chart. Across is in per cent, so text keeps its size on a phone."""

from dataclasses import dataclass
from itertools import pairwise

from allocation.domain.comparing.fronts import Front, Point
from allocation.views.deciding.charts import ticks

LEFT, RIGHT, TOP, BOTTOM = 17, 93, 36, 186


@dataclass(frozen=True)
class FrontChart:
    front: Front
    x_ticks: list[tuple[str, str]]
    y_ticks: list[tuple[str, str]]
    markers: list[tuple[Point, str, str]]

    @property
    def links(self) -> list[tuple[str, str, str, str]]:
        """From each marker to the next."""
        return [(*one[1:], *other[1:]) for one, other in pairwise(self.markers)]


def front_chart(front: Front) -> FrontChart:
    xs, ys = [float(p.figure) for p in front.points], [p.unfairness for p in front.points]
    is_average = front.against == "total_rank"
    x_ticks = ticks(min(xs), max(xs), 0.01 if is_average else 1)
    y_ticks = ticks(min(ys), max(ys), 1)

    def across(value: float) -> str:
        return f"{LEFT + (RIGHT - LEFT) * (value - x_ticks[0]) / (x_ticks[-1] - x_ticks[0]):.1f}%"

    def down(value: float) -> str:
        return f"{BOTTOM - (BOTTOM - TOP) * (value - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]):.0f}"

    return FrontChart(
        front,
        [(across(tick), f"{tick:.{2 * is_average}f}") for tick in x_ticks],
        [(down(tick), f"{tick:.0f}") for tick in y_ticks],
        [(point, across(x), down(y)) for point, x, y in zip(front.points, xs, ys, strict=True)],
    )

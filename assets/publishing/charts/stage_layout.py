"""Laying out the stage graph, in pixels: stages in one column, moves onward to its right and back to its left."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

ROW, BOX_WIDTH, BOX_HEIGHT = 56, 170, 28
_LANE, _MOST_LANES, _PORT = 42, 5, 7


@dataclass(frozen=True)
class Arrow:
    move: tuple[str, str]
    corners: Sequence[tuple[float, float]]  # x from the column's middle, y down from the first stage's
    head: str
    label_at: tuple[float, float]


def flow_order(stages: Sequence[str], moves: Sequence[tuple[str, str]]) -> list[str]:
    """From the first stage on, so that most moves lead to the next one. The moves come most important first."""
    seen: set[str] = set()

    def from_here(stage: str) -> list[str]:
        seen.add(stage)
        below: list[str] = []
        for left, entered in reversed(moves):
            if left == stage and entered not in seen:
                below = from_here(entered) + below
        return [stage, *below]

    return [found for stage in stages if stage not in seen for found in from_here(stage)]


def arrows(order: Sequence[str], moves: Iterable[tuple[str, str]]) -> list[Arrow]:
    """An arrow for each move that there is room for. The moves come most important first."""
    spans = {move: (order.index(move[0]), order.index(move[1])) for move in moves}
    fitting: dict[tuple[str, str], tuple[int, int]] = {}
    for move, span in spans.items():
        if max(_lanes([*fitting.values(), span]).values()) <= _MOST_LANES:
            fitting[move] = span
    lanes = _lanes(fitting.values())
    return [_arrow(move, *span, lanes[span]) for move, span in fitting.items()]


def _lanes(spans: Iterable[tuple[int, int]]) -> dict[tuple[int, int], int]:
    """Short arrows get the inner lanes, so that few cross. Lane 0 is straight down to the next stage."""
    lanes, taken = {}, set[tuple[bool, int, int]]()
    for start, end in sorted(spans, key=lambda span: (abs(span[0] - span[1]), span)):
        lane = int(end != start + 1)
        while (needed := {(end > start, lane, gap) for gap in range(min(start, end), max(start, end))}) & taken:
            lane += 1
        taken |= needed
        lanes[start, end] = lane
    return lanes


def _arrow(move: tuple[str, str], start: int, end: int, lane: int) -> Arrow:
    if lane == 0:
        top, tip = start * ROW + BOX_HEIGHT / 2, end * ROW - BOX_HEIGHT / 2 - 4
        return Arrow(move, [(0, top), (0, tip)], "triangle-down", (7, top + 11))
    side = 1 if end > start else -1
    edge, turn = side * BOX_WIDTH / 2, side * (BOX_WIDTH / 2 + (lane - 0.5) * _LANE)
    leaves, arrives = start * ROW + side * _PORT, end * ROW - side * _PORT
    corners = [(edge, leaves), (turn, leaves), (turn, arrives), (edge + side * 4, arrives)]
    return Arrow(
        move, corners, "triangle-left" if side > 0 else "triangle-right", (turn + side * 4, leaves + side * 18)
    )

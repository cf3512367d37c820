"""Poisson-binomial distributions for a search that needs them again and again.

`units.counts` keeps every digit of the smallest probability, with a convolution for each pair of blocks. A search needs
only absolute accuracy, so here all pairs of a level go through one FFT, and the error is about 1e-15.
"""

import numpy as np

from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import spread_out
from readiness_math.units.counts import Counts

_BLOCK = 16  # machines that are added one at a time before blocks are paired
# By Bernstein's inequality, less than 1e-15 lies further from the mean than 8.5 standard deviations plus 24.
_DEVIATIONS, _MARGIN = 8.5, 24


def quick_counts(chance: Floats, start: Ints, size: Ints) -> Counts:
    """The distribution of the ready count of machines start[i]:start[i] + size[i], for each line i."""
    block = int(np.clip(size.max(), 1, _BLOCK))
    blocks = np.maximum(-(-size // block), 1)
    line, number = spread_out(np.zeros_like(blocks), blocks)
    place = number * block + np.arange(block)[:, None]
    table = _add_in_turn(np.where(place < size[line], chance.take(start[line] + place, mode="clip"), 0))
    lowest = np.zeros(len(line), np.int64)

    found, pieces, used = np.empty((3, len(size)), np.int64), [], 0
    while True:
        is_whole, width = blocks[line] == 1, table.shape[1]
        first = used + width * np.arange(np.count_nonzero(is_whole))
        found[:, line[is_whole]] = lowest[is_whole], first, first + width
        pieces.append(table[is_whole].ravel())
        used += len(pieces[-1])
        if is_whole.all():
            return Counts(found[0], found[1], found[2], np.concatenate(pieces))
        left = np.flatnonzero(~is_whole & (number % 2 == 0))
        # The last of an odd number of blocks is paired with an empty one, in a row of its own at the end.
        right = np.where(number[left] + 1 < blocks[line[left]], left + 1, -1)
        table, lowest = np.vstack([table, np.eye(1, width)]), np.append(lowest, 0)
        table, lowest = _without_tails(_convolve(table[left], table[right]), lowest[left] + lowest[right])
        line, number, blocks = line[left], number[left] // 2, (blocks + 1) // 2


def _add_in_turn(chances: Floats) -> Floats:
    """From chances by machine and block to probabilities by block and count."""
    table = np.zeros((len(chances) + 1, chances.shape[1]))
    table[0] = 1
    for added, chance in enumerate(chances, start=1):
        one_more = table[:added] * chance
        table[:added] -= one_more
        table[1 : added + 1] += one_more
    return table.T


def _convolve(left: Floats, right: Floats) -> Floats:
    width = 2 * left.shape[1] - 1
    length = -(-width // 12) * 12  # small factors keep the FFT quick
    sums = np.fft.irfft(np.fft.rfft(left, length) * np.fft.rfft(right, length), length)
    return np.maximum(sums[:, :width], 0)


def _without_tails(table: Floats, lowest: Ints) -> tuple[Floats, Ints]:
    if table.shape[1] <= 4 * _MARGIN:
        return table, lowest
    count = np.arange(table.shape[1], dtype=float)
    mean = table @ count
    reach = int(_DEVIATIONS * np.sqrt(max((table @ count**2 - mean**2).max(), 0))) + _MARGIN + 1
    width = min(2 * reach + 1, len(count))
    first = np.clip(mean.astype(np.int64) - reach, 0, len(count) - width)
    return np.take_along_axis(table, first[:, None] + np.arange(width), axis=1), lowest + first

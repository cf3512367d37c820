"""Many slices of one array at once. They may overlap, and may be empty."""

from collections.abc import Iterator

import numpy as np

from readiness_math.common.arrays import Floats, Ints


def spread_out(start: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """For every element of every slice in turn, the slice's number and the element's index."""
    lengths = stop - start
    owner = np.repeat(np.arange(len(start)), lengths)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(lengths))[owner]


def reduce_slices(operation: np.ufunc, values: Floats, start: Ints, stop: Ints, empty: float) -> Floats:
    # reduceat also reduces what lies between the slices, which in this order is at most the whole array once.
    order = np.argsort(start, kind="stable")
    reduced = np.empty(len(start))
    reduced[order] = operation.reduceat(np.append(values, empty), np.column_stack([start, stop])[order].ravel())[::2]
    return np.where(stop > start, reduced, empty)


def sum_slices(values: Floats, start: Ints, stop: Ints) -> Floats:
    return reduce_slices(np.add, values, start, stop, 0)


def batches(sizes: Ints, most: int = 1 << 19) -> Iterator[Ints]:
    """The numbers of consecutive items whose sizes add up to about `most`, to keep work arrays small."""
    batch = np.cumsum(sizes + 1) // most
    yield from np.split(np.arange(len(sizes)), np.flatnonzero(np.diff(batch)) + 1)

"""What every forecast gives: a central curve within a band, and the times at which they reach a threshold."""

from dataclasses import dataclass

from readiness_math.common.arrays import Floats


@dataclass(frozen=True)
class Band:
    """The pessimistic, central and optimistic values; NaN where there is no forecast."""

    low: Floats
    mid: Floats
    high: Floats


@dataclass(frozen=True)
class Crossings:
    """When the pessimistic, central and optimistic curves fall to a threshold; NaN for one that does not."""

    near: Floats
    mid: Floats
    far: Floats

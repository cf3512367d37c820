"""Why a run is refused, in the words that `run` and `check` share."""

from collections.abc import Callable, Collection, Iterable

import polars as pl

from fleet_readiness.assets.errors import FleetError, listed
from fleet_readiness.assets.record_kinds import KINDS

_MOST_NAMES = 50


def all_refusals(refusals: Iterable[str]) -> FleetError:
    return FleetError("\n".join([*refusal_lines(refusals), "`readiness check` tries the files without a run."]))


def refusal_lines(refusals: Iterable[str]) -> list[str]:
    """Each refusal starts with its file's name. Files with the same problem share a line."""
    files_by_cause: dict[str, list[str]] = {}
    for refusal in dict.fromkeys(refusals):
        file, _, cause = refusal.partition(": ")
        files_by_cause.setdefault(cause, []).append(file)
    return [f"{listed(files, _MOST_NAMES)}: {cause}" for cause, files in files_by_cause.items()]


def too_little_to_run(kinds: Collection[str], register: Callable[[], pl.LazyFrame]) -> str | None:
    """Why records of these kinds give nothing to compute; None if they do. The register is read only if need be."""
    if any(KINDS[kind].is_enough_for_a_run for kind in kinds):
        return None
    if "equipment" in kinds:
        is_dated = pl.any_horizontal(pl.col("in_service", "built", "replace_in").is_not_null())
        if register().select(is_dated.any()).collect().item():
            return None
        return (
            "the register has no service dates and there are no other records, so there is nothing to compute. "
            'Map its column of dates or model years in a [[source]], as in columns = { in_service = "Year" }, '
            "or add an export of events, periods or meters."
        )
    found = f"only {' and '.join(sorted(kinds))} records have" if kinds else "no records have"
    return (
        f"{found} been loaded, so there is nothing to compute. Put a register with service dates in the inbox, or an "
        "export of events, periods, meters, stages, transitions, components or measurements, as CSV, Excel, Parquet "
        "or JSON."
    )

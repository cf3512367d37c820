"""Which column of a register says that a machine is gone, and which of its values do."""

from collections.abc import Sequence

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, toml, with_counts
from fleet_readiness.assets.intake.proposing.hints import value_is
from fleet_readiness.assets.record_kinds.equipment import DISPOSED

_MOST_STATUSES = 30


def add_status(draft: Draft, columns: Sequence[SampledColumn]) -> SampledColumn | None:
    labels = [column for column in columns if len(column.counts) <= _MOST_STATUSES and not draft.uses(column)]
    flags = [column for column in labels if column.is_flag]
    by_values = [one for one in labels if one.is_text and one.share_of("disposed") > 0 and one.share_of("active") > 0]
    gone_flags = [flag for flag in by_name(flags, "disposed_flag") if flag.share_of("yes")]
    active_flags = [flag for flag in by_name(flags, "active_flag") if flag.share_of("no")]
    named = [column for column in by_name(labels, "status") if column.words != "state"]
    if (status := next(iter([*by_values, *gone_flags, *named, *active_flags]), None)) is None:
        return None
    draft.map("status", status)
    draft.comments.append(f"Seen as status: {with_counts(status)}")
    gone = gone_values(status)
    draft.keys["disposed"] = sorted(value for value in gone if value.casefold() not in DISPOSED)
    if status in active_flags:
        unsure = status.values_that_are("no")
    else:
        unsure = [value for value in status.counts if value not in gone and _may_be_gone(value)]
    if unsure and status not in gone_flags and (len(status.counts) > 1 or status.share_of("maybe_disposed")):
        draft.questions.append(
            f'These values of "{status.name}" count as in service: {with_counts(status, unsure)}. List any that mean '
            f"that the machine is gone, as in disposed = {toml(unsure[-1:])}."
        )
    return status


def gone_values(status: SampledColumn) -> list[str]:
    return status.values_that_are("yes" if status.is_flag and status.is_named("disposed_flag") else "disposed")


def _may_be_gone(value: str) -> bool:
    return value_is(value, "maybe_disposed") or value_is(value, "status_code")

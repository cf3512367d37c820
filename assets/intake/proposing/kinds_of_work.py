"""Which column tells failures from planned work and from other incidents, and which values mean what."""

from collections.abc import Sequence

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, quoted, with_counts
from fleet_readiness.assets.intake.proposing.hints import value_is
from fleet_readiness.assets.record_kinds.events import FINISHED, PLANNED
from fleet_readiness.assets.settings import Source

_MOST_KINDS = 60  # an unnamed column with more is free text
_MIXED = 0.1  # from this share of other incidents on, a log is not one of faults
_MUCH_UNKNOWN = 0.2  # from this share of kinds that the hints do not know on, the user is asked
_MEANINGS = ("planned", "fault", "other_incident")


def kind_column(columns: Sequence[SampledColumn]) -> SampledColumn | None:
    """Values that are understood count for more than the header does."""

    def points(column: SampledColumn) -> float:
        if _planned_flags(column):
            # It outranks any guess from values, unless it says no more than "maintenance".
            return 5.0 if column.words.endswith("maintenance") else 8.0
        if column.share_of("passed") and column.share_of("fault"):
            return 0.0  # the result of a test, and no kind of work
        rank = column.rank("kind")
        is_label = len(column.counts) <= min(_MOST_KINDS, max(len(column.filled) / 2, 4))
        if rank is None and (not is_label or column.is_named("status") or column.is_avoided("kind")):
            return 0.0
        shares = [column.share_of(meaning) for meaning in _MEANINGS]
        understood = min(sum(shares), 1.0) * column.filled_share
        if rank is None and understood < 0.5 and not (column.is_named("work_done") and shares[0] >= _MIXED):
            return 0.0
        tells_apart = shares[0] > 0 or shares[2] >= _MIXED
        return 3 * understood + 2 * tells_apart + {-1: 9.0, 0: 2.0, 1: 1.5, 2: 0.5, None: 0.0}[rank]

    labels = [column for column in columns if column.is_text or (column.is_number and len(column.counts) < _MOST_KINDS)]
    best = max(labels, key=points, default=None)
    return best if best and points(best) >= 1 else None


def is_understood(kind: SampledColumn) -> bool:
    is_known = kind.share_of("planned") + kind.share_of("fault") > 0.2
    return is_known or kind.share_of("any_fault") > 0 or bool(_planned_flags(kind))


def status_column(columns: Sequence[SampledColumn]) -> SampledColumn | None:
    def is_status(column: SampledColumn) -> bool:
        return column.share_of("finished") > 0 and sum(map(column.share_of, ("finished", "open", "ignore"))) > 0.9

    labels = [column for column in columns if column.is_text and len(column.counts) <= _MOST_KINDS]
    named = [column for column in by_name(labels, "status") if column.words != "state" or is_status(column)]
    return next(iter([*named, *filter(is_status, labels)]), None)


def class_values(draft: Draft, kind: SampledColumn | None, status: SampledColumn | None, known: Source) -> None:
    """Fill the draft's lists of kinds and statuses. `known` has those that a vendor's profile lists already."""

    def new(values: list[str], listed: Sequence[str]) -> list[str]:
        return sorted(value for value in {*values} if value.casefold() not in map(str.casefold, listed))

    ignored = [value for column in (kind, status) if column for value in column.values_that_are("ignore")]
    if kind:
        draft.comments.append(f"Seen as kind: {with_counts(kind)}")
        planned = _planned_flags(kind) or [value for value in kind.values_that_are("planned") if value not in ignored]
        draft.keys["planned"] = new(planned, [*PLANNED, *known.planned])
        ignored += _settle_other_incidents(draft, kind, planned)
        listed = [value for value in kind.counts if not new([value], [*known.planned, *known.ignore])]
        _ask_about_codes(draft, kind, planned, [*ignored, *listed])
    if status:
        draft.comments.append(f"Seen as status: {with_counts(status)}")
        if not known.status_codes:
            draft.keys["finished"] = new(status.values_that_are("finished"), [*FINISHED, *known.finished])
    draft.keys["ignore"] = new(ignored, known.ignore)


def _planned_flags(column: SampledColumn) -> list[str]:
    """For a column of yes and no, such as "Planned?", the values that mean planned."""
    if not column.is_flag:
        return []
    if column.is_named("planned_flag"):
        return column.values_that_are("yes")
    return column.values_that_are("no") if column.is_named("failure_flag") else []


def _settle_other_incidents(draft: Draft, kind: SampledColumn, planned: list[str]) -> list[str]:
    """In a log that mixes faults with delays and the like, leave those out and ask. Gives the kinds to ignore."""
    faults = [value for value in kind.values_that_are("fault") if value not in planned]
    others = [value for value in kind.values_that_are("other_incident") if value not in [*faults, *planned]]
    if sum(kind.counts[value] for value in others) < _MIXED * len(kind.filled):
        return []
    keeps_faults_only = any(value_is(value, "any_fault") for value in faults)
    if keeps_faults_only:
        draft.add("only", {kind.name: sorted(faults + planned)})
        others = [value for value in kind.counts if value not in faults + planned]
    failures = [value for value in kind.counts if value not in others + planned]
    draft.questions.append(
        f'"{kind.name}" mixes faults with other incidents. Decide which kinds put a machine out of action, and '
        f"correct `{'only' if keeps_faults_only else 'ignore'}`. Counted as failures: "
        f"{with_counts(kind, failures) or 'none'}. Left out: {with_counts(kind, others)}."
    )
    return [] if keeps_faults_only else others


def _ask_about_codes(draft: Draft, kind: SampledColumn, planned: list[str], settled: list[str]) -> None:
    """Codes mean what each owner has made them mean, so even a likely guess is put as a question."""
    if _planned_flags(kind) or "only" in draft.keys:
        return
    failures = [value for value in kind.counts if value not in planned + settled]
    codes = [value for value in failures if (len(value) < 3 and not value_is(value, "fault")) or value[-1].isdigit()]
    unknown = [value for value in failures if not value_is(value, "fault")]
    is_all_unknown = not planned and sum(kind.counts[value] for value in unknown) > len(kind.filled) / 2
    # Beside known planned work, a few strange kinds are mostly faults. Many would move every figure.
    strange = [value for value in unknown if not value_is(value, "damage")]
    is_much_unknown = sum(kind.counts[value] for value in strange) >= _MUCH_UNKNOWN * len(kind.filled)
    if kind.share_of("damage") > 0.5:
        draft.questions.append(
            f'By "{kind.name}", this is a log of collisions and damage, and each row counts as a failure: '
            f"{with_counts(kind, failures)}. If they are not to, write skip = true."
        )
    elif codes or is_all_unknown or (is_much_unknown and kind.rank("kind") in (-1, 0)):
        guess = f"Taken as planned: {quoted(planned)}" if planned else "None is taken as planned"
        draft.questions.append(
            f'The file does not say which values of "{kind.name}" are planned work. List them in `planned`. '
            f"{guess}. Counted as failures: {with_counts(kind, failures)}."
        )

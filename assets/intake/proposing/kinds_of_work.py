"""Which column tells failures from planned work and from other incidents, and which values mean what."""

from collections.abc import Sequence

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, by_name
from fleet_readiness.assets.intake.proposing.draft import Draft, value_choices, with_counts
from fleet_readiness.assets.intake.proposing.hints import value_is
from fleet_readiness.assets.record_kinds.events import DOWN, FINISHED, PLANNED, UP
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.questions import Question

_MIXED = 0.1  # from this share of other incidents on, a log is not one of faults
_MUCH_UNKNOWN = 0.05  # fewer rows of unknown kinds hardly move a figure
_MEANINGS = ("ignore", "external", "stored", "planned", "fault", "other_incident")
# What yes and no mean under each sort of header.
_FLAGS = {"planned_flag": "planned fault", "failure_flag": "fault planned", "failed_flag": "fault ignore"}
_LISTS = {
    "planned": "are planned work",
    "ignore": "put no machine out of action",
    "external": "are accidents or other stops that say nothing of reliability",
    "stored": "are time in storage",
}


def meanings(kind: SampledColumn) -> dict[str, str]:
    """For each value one of _MEANINGS, or "" if it is not known."""
    if kind.is_flag and (flag := next((pair for name, pair in _FLAGS.items() if kind.is_named(name)), None)):
        return {value: flag.split()[not value_is(value, "yes")] for value in kind.counts}
    known = {value: meaning for meaning in reversed(_MEANINGS) for value in kind.values_that_are(meaning)}
    return {value: known.get(value, "") for value in kind.counts}


def shares(kind: SampledColumn) -> dict[str, float]:
    pairs = [(meaning, kind.counts[value] / len(kind.filled)) for value, meaning in meanings(kind).items()]
    return {wanted: sum(share for meaning, share in pairs if meaning == wanted) for wanted in ("", *_MEANINGS)}


def kind_column(columns: Sequence[SampledColumn]) -> SampledColumn | None:
    """Values that are understood count for more than the header does."""

    def points(column: SampledColumn) -> float:
        rank = column.rank("kind")
        if column.is_flag and any(map(column.is_named, _FLAGS)):
            # It outranks any guess from values, unless it says no more than "maintenance".
            return 5.0 if column.words.endswith("maintenance") else 8.0
        if rank is None and (not column.is_label_like or column.is_named("status") or column.is_avoided("kind")):
            return 0.0
        share = shares(column)
        understood = (1 - share[""]) * column.filled_share
        tells_apart = share["planned"] > 0 or share["other_incident"] >= _MIXED
        if rank is None and understood < 0.5 and share["planned"] < _MIXED:
            return 0.0
        return 3 * understood + 2 * tells_apart + {-1: 9.0, 0: 2.0, 1: 1.5, 2: 0.5, None: 0.0}[rank]

    best = max((column for column in columns if column.is_text or column.is_label_like), key=points, default=None)
    return best if best and points(best) >= 1 else None


def status_column(labels: Sequence[SampledColumn]) -> SampledColumn | None:
    def is_status(column: SampledColumn) -> bool:
        return column.share_of("finished") > 0 and sum(map(column.share_of, ("finished", "open", "ignore"))) > 0.9

    named = [column for column in by_name(labels, "status") if column.is_text and column.words != "state"]
    return next(iter([*filter(is_status, named), *named, *filter(is_status, labels)]), None)


def class_values(draft: Draft, kind: SampledColumn | None, status: SampledColumn | None, known: Source) -> None:
    """Fill the draft's lists of kinds and statuses. `known` has those that a vendor's profile lists already."""
    lists = _kinds(draft, kind, {*_new(list(kind.counts), [*known.planned, *known.ignore])}) if kind else {}
    if status:
        draft.comments.append(f"Seen as status: {with_counts(status)}")
        lists["ignore"] = [*lists.get("ignore", []), *status.values_that_are("ignore")]
        lists["finished"] = [] if known.status_codes else status.values_that_are("finished")
    understood = {"planned": PLANNED, "finished": [*FINISHED, *known.finished], "ignore": known.ignore}
    draft.keys |= {key: _new(values, understood.get(key, ())) for key, values in lists.items()}


def class_states(draft: Draft, state: SampledColumn) -> None:
    """A run rejects a state that it does not know. The commonest is likely to be that of running."""
    planned = state.values_that_are("planned")
    unknown = _new(list(state.counts), [*UP, *DOWN, *planned])
    left = [value for value in state.counts if value in unknown]
    for key, meaning in (("up", "fit for work?"), ("down", "down with a fault? The rest count as planned work.")):
        likely = [value for value in left if key == "down" or value == next(iter(state.counts))]
        text, choices = f'Which values of "{state.name}" mean {meaning}', value_choices(state, left)
        draft.keys[key] = draft.ask(Question(key, text, choices, likely, takes_many=True)) if left else []
        left = [value for value in left if value not in draft.keys[key]]
    draft.keys["planned"] = _new([*planned, *left], PLANNED)


def _new(values: Sequence[str], listed: Sequence[str]) -> list[str]:
    return sorted({value for value in values if value.casefold() not in map(str.casefold, listed)})


def _kinds(draft: Draft, kind: SampledColumn, unlisted: set[str]) -> dict[str, list[str]]:
    """The values for each list. What is in none counts as a failure, so unknown values are put to the user."""
    draft.comments.append(f"Seen as kind: {with_counts(kind)}")
    left = {value: meaning for value, meaning in meanings(kind).items() if value in unlisted}
    if is_mixed := shares(kind)["other_incident"] >= _MIXED:
        # Beside a kind that stands for all faults, an unknown one is something else.
        others = ("other_incident", "") if kind.share_of("any_fault") else ("other_incident",)
        left = {value: "ignore" if meaning in others else meaning for value, meaning in left.items()}
    unknown = sum(kind.counts[value] for value, meaning in left.items() if not meaning) / len(kind.filled)
    needed = {"planned": unknown >= _MUCH_UNKNOWN, "ignore": is_mixed}
    lists = {}
    for key, text in _LISTS.items():
        lists[key] = [value for value, meaning in left.items() if meaning == key]
        if left and (unknown or is_mixed or (lists[key] and key in ("external", "stored"))):
            text = f'Which values of "{kind.name}" {text}? What is in no list counts as a failure.'
            choices = value_choices(kind, left)
            lists[key] = draft.ask(Question(key, text, choices, lists[key], needed.get(key, False), takes_many=True))
        left = {value: meaning for value, meaning in left.items() if value not in lists[key]}
    return lists

"""Trying a guess on the file, as a run would read it, before it is proposed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.local_files import LocalFile
from fleet_readiness.assets.intake.proposing.draft import EACH_SHEETS_OWN, Draft
from fleet_readiness.assets.intake.reading import preview_file
from fleet_readiness.assets.intake.reading.contract import Lookup, Request
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Source
from fleet_readiness.assets.settings.questions import FILL_IN, Question, toml

_TRIAL_ROWS = 5_000
_TOLERATED = 0.05  # the share of rows that an optional column may cost
_DAY_AND_MONTH = r"^([0-9]{1,2})([/-])([0-9]{1,2})[/-]([0-9]{4}|[0-9]{2})\b"


def try_out(draft: Draft, files: Sequence[LocalFile]) -> Counter[str]:
    """Leave out an optional column that would lose rows, and say what a run would refuse. Gives the currencies."""
    _settle_date_order(draft)
    lost, refusal, currencies = _outcome(draft, files)
    if "decimal = " in refusal:
        choices = {".": "1.250 is one and a quarter", ",": "1,250 is one and a quarter"}
        [draft.keys["decimal"]] = draft.ask(Question("decimal", "Which is the decimal mark?", choices, ["."]))
        lost, refusal, currencies = _outcome(draft, files)
    required = {name for names in KINDS[draft.records or ""].required for own in names for name in own.split()}
    # The figures rest on an event's end and on a machine's leaving, so a fault there is for the user to see.
    for field in [name for name in draft.columns if name not in {*required, "up_at", "down_hours", "retired"}]:
        if lost <= _TOLERATED:
            break
        without = replace(draft, columns={name: own for name, own in draft.columns.items() if name != field})
        if (outcome := _outcome(without, files))[0] < lost - _TOLERATED:
            names = " and ".join(toml(column.name) for column in draft.columns.pop(field))
            draft.notes.append(f"{names} looks like {field}, but is not used, since many of its values do not fit.")
            lost, refusal, currencies = outcome
    if refusal and not draft.open_questions:
        draft.notes.append(f"A run would refuse it: {refusal}")
    elif lost > _TOLERATED and not refusal:
        draft.notes.append(f"A run would set aside {lost:.0%} of its rows. `readiness check` shows why.")
    return currencies


def _outcome(draft: Draft, files: Sequence[LocalFile]) -> tuple[float, str, Counter[str]]:
    """The share of rows that are lost for a wrong value, the refusal if there is one, and the currencies."""
    place, settings = draft.table.places[0], draft.settings()
    if settings.get("values", {}).get("period") in (FILL_IN, EACH_SHEETS_OWN):
        settings["values"] = settings["values"] | {"period": "2000"}
    source = Source.model_validate(settings | {"sheet": place.sheet or None})
    lookups = tuple(Lookup(one.name, one.path) for one in files if any(join.matches(one.name) for join in source.join))
    request = Request(place.file.name, place.file.path, (source,), datetime.now(UTC).replace(tzinfo=None), lookups)
    try:
        preview = preview_file(request, timezone="UTC", max_rows=_TRIAL_ROWS)[0]
    except FleetError as refusal:
        return 1.0, str(refusal).partition(": ")[2], Counter()
    wrong = preview.rejections.filter(pl.col("reason").is_in(["bad_value", "ends_before_start"])).height
    rows = max(preview.records.height + preview.rejections.height, 1)
    return wrong / rows, "", Counter(preview.load.profile.currencies)


def _settle_date_order(draft: Draft) -> None:
    """Where several files have the layout, the order is written down, for one of them alone may not show it."""
    dates = [column for columns in draft.columns.values() for column in columns if column.is_date]
    if settled := next(filter(None, (column.month_starts_format for column in dates)), None):
        draft.keys["date_format"] = settled
        return
    parts = [column.filled.unique().sort().str.extract_groups(_DAY_AND_MONTH).struct.unnest() for column in dates]
    if not parts or (found := pl.concat(parts).drop_nulls()).is_empty():
        return
    first, second = (found[group].cast(pl.Int32) for group in "13")
    mark, year = found["2"][0], "%Y" if len(found["4"][0]) == 4 else "%y"
    formats = {"day": mark.join(["%d", "%m", year]), "month": mark.join(["%m", "%d", year])}
    shown = [order for order, numbers in (("day", first), ("month", second)) if (numbers > 12).any()]
    if len(shown) == 1 and len(draft.table.places) > 1:
        draft.keys["date_format"] = formats[shown[0]]
    if not shown and (first != second).any():
        choices = {pattern: f"the {order} comes first" for order, pattern in formats.items()}
        text = "No date shows whether the day or the month comes first. Which is it?"
        [draft.keys["date_format"]] = draft.ask(Question("date_format", text, choices, [formats["day"]]))

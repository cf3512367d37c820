"""Trying a guess on the file, as a run would read it, before it is proposed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import polars as pl

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.local_files import LocalFile
from fleet_readiness.assets.intake.proposing.draft import FILL_IN, Draft, toml
from fleet_readiness.assets.intake.proposing.survey import SampledTable
from fleet_readiness.assets.intake.reading import preview_file
from fleet_readiness.assets.intake.reading.contract import Lookup, Request
from fleet_readiness.assets.record_kinds import KINDS
from fleet_readiness.assets.settings import Source

_TRIAL_ROWS = 5_000
_TOLERATED = 0.05  # the share of rows that an optional column may cost
_DAY_AND_MONTH = r"^([0-9]{1,2})([/-])([0-9]{1,2})[/-]([0-9]{4}|[0-9]{2})\b"


def try_out(draft: Draft, table: SampledTable, files: Sequence[LocalFile]) -> None:
    """Leave out an optional column that would lose rows, and put what a run would refuse as a question."""
    assumed = _settle_date_order(draft, table)
    lost, refusal = _outcome(draft, table, files, assumed)
    required = {name for names in KINDS[draft.records or ""].required for own in names for name in own.split()}
    # An event's end is what its figures rest on, so a fault there is for the user to see.
    for field in [name for name in draft.columns if name not in {*required, "up_at", "down_hours"}]:
        if lost <= _TOLERATED:
            break
        without = replace(draft, columns={name: own for name, own in draft.columns.items() if name != field})
        if (outcome := _outcome(without, table, files, assumed))[0] < lost - _TOLERATED:
            names = " and ".join(toml(column.name) for column in draft.columns.pop(field))
            draft.questions.append(f"{names} looks like {field}, but is not used, since many of its values do not fit.")
            lost, refusal = outcome
    if refusal:
        draft.questions.append(f"A run would refuse it: {refusal}")


def _outcome(
    draft: Draft, table: SampledTable, files: Sequence[LocalFile], assumed: dict[str, str]
) -> tuple[float, str]:
    """The share of rows that are lost for a wrong value, and the refusal if there is one."""
    place, settings = table.places[0], draft.settings()
    if FILL_IN in settings.get("values", {}).values():
        settings["values"] = settings["values"] | {"period": "2000"}
    source = Source.model_validate(settings | assumed | {"sheet": place.sheet or None})
    lookups = tuple(
        Lookup(file.name, file.path) for file in files if any(join.matches(file.name) for join in source.join)
    )
    request = Request(place.file.name, place.file.path, (source,), datetime.now(UTC).replace(tzinfo=None), lookups)
    try:
        preview = preview_file(request, timezone="UTC", max_rows=_TRIAL_ROWS)[0]
    except FleetError as refusal:
        return 1.0, str(refusal).partition(": ")[2]
    wrong = preview.rejections.filter(pl.col("reason").is_in(["bad_value", "ends_before_start"])).height
    return wrong / max(preview.records.height + preview.rejections.height, 1), ""


def _settle_date_order(draft: Draft, table: SampledTable) -> dict[str, str]:
    """Ask where no date shows whether the day or the month comes first. Gives an order to try the rest with.

    Where several files have the layout, the order is written down, for one of them alone may not show it.
    """
    dates = [column for columns in draft.columns.values() for column in columns if column.is_date]
    if settled := next(filter(None, (column.month_starts_format for column in dates)), None):
        draft.keys["date_format"] = settled
        return {}
    parts = [column.filled.unique().sort().str.extract_groups(_DAY_AND_MONTH).struct.unnest() for column in dates]
    if not parts or (found := pl.concat(parts).drop_nulls()).is_empty():
        return {}
    first, second = (found[group].cast(pl.Int32) for group in "13")
    mark, year = found["2"][0], "%Y" if len(found["4"][0]) == 4 else "%y"
    formats = {"day": mark.join(["%d", "%m", year]), "month": mark.join(["%m", "%d", year])}
    shown = [order for order, numbers in (("day", first), ("month", second)) if (numbers > 12).any()]
    if len(shown) == 1 and len(table.places) > 1:
        draft.keys["date_format"] = formats[shown[0]]
    if shown or (first == second).all():
        return {}
    draft.questions.append(
        "No date shows whether the day or the month comes first. Add date_format = "
        f"{toml(formats['day'])} or {toml(formats['month'])} to its [[source]]."
    )
    return {"date_format": formats["day"]}

"""What the owner has decided, and what that does to the machines' needs."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, listed
from fleet_readiness.assets.planning.sheets import as_known, latest_of_each, rows_in_force, unknown_name
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import GroupSettings

_ID, _GROUP = "equipment_id", "equipment_group"
_DECISION, _YEAR = pl.col("decision"), pl.col("year")
_MOST_ADDED = 100_000  # in one row, so that a sum in the wrong column cannot fill the memory
_MOST_NAMED = 5

DECISION_COLUMNS = """
        decision         text     must, not_before, ordered, drop or add.
        equipment_id     text     The machine; null for a decision on a unit's group.
        unit
        equipment_group
        year             integer  The plan year that it names.
        machines         integer  How many machines it is for, if it names no machine; null for all of them.
        cost             number   The quoted price of one, in that year's money.
        note             text     The owner's note.
        source           text     Its file and row.
"""


@table(empty_without="loaded_decisions", columns=DECISION_COLUMNS)
def decision_records(
    loaded_decisions: pl.DataFrame,
    file_versions: pl.DataFrame,
    machines: pl.DataFrame,
    id_aliases: pl.DataFrame,
    unit_tree: pl.DataFrame,
    groups: dict[str, GroupSettings],
    notices: Notices,
) -> pl.DataFrame:
    """The decisions in force, with their names spelt as in the records."""
    known = {_ID: set(machines[_ID]), "unit": set(unit_tree["unit"]), _GROUP: {*machines[_GROUP], *groups}}
    aliases = dict(id_aliases.filter(pl.col("reused_at").is_null()).select("recorded_id", "registered_id").rows())
    rows = rows_in_force(loaded_decisions, file_versions).with_columns(pl.col(_ID).replace(aliases))
    rows = rows.with_columns(as_known(rows[column], names) for column, names in known.items())
    _refuse_incomplete(rows)
    is_for_group = pl.col(_ID).is_null()
    rows = rows.with_columns(
        pl.when(is_for_group).then(pl.col("unit", _GROUP, "machines")).name.keep(),
        of_year=pl.when(is_for_group).then(_YEAR),
    )
    about = pl.coalesce(_ID, pl.format("{} in {}", _GROUP, "unit"))
    rows = latest_of_each(rows, [_ID, "unit", _GROUP, "of_year"], ["decision", "year", "machines", "cost"], about)
    for column, what in ((_ID, "machine"), ("unit", "unit"), (_GROUP, "group")):
        unknown = rows.filter(~pl.col(column).is_in(known[column])).select("source", column)
        for source, name in unknown.head(_MOST_NAMED).rows():
            notices.warn("decisions", f"{source}: {unknown_name(what, name, known[column])}", 0.3)
        if len(others := unknown["source"][_MOST_NAMED:]):
            notices.warn("decisions", f"More decisions name an unknown {what}: {listed(others, 3)}.", 0.3)
    return rows


def _refuse_incomplete(rows: pl.DataFrame) -> None:
    faults = {
        "it needs a year": _DECISION.is_in(["must", "not_before", "add"]) & _YEAR.is_null(),
        "add needs a unit and an equipment_group, and no equipment_id": (_DECISION == "add")
        & pl.col(_ID).is_not_null(),
        f"it is for over {_MOST_ADDED:,} machines. Check that the column holds a count": pl.col("machines")
        > _MOST_ADDED,
    }
    told = [f"{source}: {fault}." for fault, is_so in faults.items() for source in rows.filter(is_so)["source"]]
    if told:
        raise FleetError("\n".join([*told[:_MOST_NAMED], "Correct the decision, or delete its row."]))


def with_decisions(
    machines: pl.DataFrame, decisions: pl.DataFrame, unit_tree: pl.DataFrame, terms: Terms
) -> pl.DataFrame:
    """Adds each machine's decision, and lets it overrule the outcome. The machines come in order of their points.

    A `must` for a year that is over binds nothing. A machine that was `ordered` for or dropped in such a year is still
    not bought, unless its number has since gone to a newer machine.
    """
    decided = _by_machine(machines, decisions.filter(_DECISION != "add"), unit_tree).select(
        _ID, "decision", pl.col("year", "cost", "note", "source").name.prefix("decision_")
    )
    first, year, due = terms.first_year, pl.col("decision_year"), pl.col("due_year")
    is_newer = (pl.col("bought").dt.year() >= year - (terms.year_starts > 1)).fill_null(False)
    is_spent = (year < first).fill_null(False) & (_DECISION.is_in(["must", "not_before"]) | is_newer)
    machines = machines.join(decided, on=_ID, how="left", maintain_order="left")
    machines = machines.with_columns(pl.when(~is_spent).then(pl.col("^decision.*$")).name.keep())

    is_fixed, is_dropped = _DECISION.is_in(["must", "ordered"]).fill_null(False), _DECISION.eq_missing("drop")
    year = year.fill_null(pl.when(is_dropped).then(due).otherwise(first)).clip(first)
    held_back = pl.when(_DECISION == "not_before", due.is_not_null()).then(pl.max_horizontal(due, year))
    said = (
        pl.when(_DECISION == "ordered").then(pl.lit("Its replacement is on order")).otherwise(pl.lit("It is decided"))
    )
    outcome = pl.when(is_fixed).then(pl.lit("due")).when(is_dropped & year.is_not_null()).then(pl.lit("retires"))
    return machines.with_columns(
        outcome=outcome.otherwise("outcome"),
        due_year=pl.when(is_fixed).then(year).when(~is_dropped).then(pl.coalesce(held_back, due)),
        due_by=pl.when(is_fixed).then(pl.col("due_by").fill_null("decision")).when(~is_dropped).then("due_by"),
        reason=pl.when(is_fixed)
        .then(
            pl.concat_str(
                pl.concat_str(said, "decision_note", separator=": ", ignore_nulls=True),
                "reason",
                separator=". ",
                ignore_nulls=True,
            )
        )
        .when(~is_dropped)
        .then("reason"),
        retires_at=pl.when(is_dropped)
        .then(pl.coalesce(year + 0.5 - terms.calendar.lead, "retires_at"))
        .when(~is_fixed)
        .then("retires_at"),
        basis=pl.when(is_fixed | is_dropped).then(pl.col("basis").fill_null("decision")).otherwise("basis"),
    )


def _by_machine(machines: pl.DataFrame, decisions: pl.DataFrame, unit_tree: pl.DataFrame) -> pl.DataFrame:
    """A decision on a unit's group takes its most urgent machines that have none yet, the earliest year first."""
    found = [decisions.drop_nulls(_ID)]
    places = {unit: (start, stop) for unit, start, stop in unit_tree.select("unit", "position", "end_position").rows()}
    of_groups = decisions.filter(pl.col(_ID).is_null()).sort("year", maintain_order=True)
    if of_groups.is_empty():
        return found[0]
    free = machines.select(_ID, _GROUP, "unit", "due_year").join(found[0], on=_ID, how="anti", maintain_order="left")
    free = free.join(unit_tree.select("unit", "position"), on="unit", maintain_order="left")
    free = free.sort("due_year", nulls_last=True, maintain_order=True)
    for decision in of_groups.iter_slices(1):
        unit, group, count = decision.select("unit", _GROUP, "machines").row(0)
        start, stop = places.get(unit, (0, 0))
        taken = free.filter(pl.col(_GROUP) == group, pl.col("position").is_between(start, stop, "left"))[:count]
        found.append(decision.drop(_ID).join(taken.select(_ID), how="cross"))
        free = free.join(taken, on=_ID, how="anti", maintain_order="left")
    return pl.concat(found, how="diagonal")

"""Finding the few rows of events to which the rules for repeated and moved orders can apply."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.intake.record_tables import RECORD_TABLES

_ID, _ORDER, _START = "equipment_id", "event_id", "down_at"
_LOADED_COLUMNS = "\n".join(f"{c.name} {c.type} {c.meaning}" for c in RECORD_TABLES["events"].columns)


@table(
    empty_without="loaded_events",
    columns=f"{_LOADED_COLUMNS}\nis_shared flag Another machine has a row with the same order number and start.\n"
    "written_id text The id as the row writes it. equipment_id is the registered id that this stands for.",
)
def alike_events(loaded_events: pl.LazyFrame, id_aliases: pl.DataFrame) -> pl.DataFrame:
    """The loaded rows that have two of machine, order number and start in common with another row."""
    loaded_events = loaded_events.with_columns(written_id=_ID)
    if id_aliases.height:
        aliased = loaded_events.join(
            id_aliases.lazy(), left_on=_ID, right_on="recorded_id", how="left", maintain_order="left"
        )
        is_reused = (pl.col(_START) >= pl.col("reused_at")).fill_null(False)
        loaded_events = aliased.with_columns(equipment_id=pl.coalesce(pl.when(~is_reused).then("registered_id"), _ID))
    is_numbered = pl.col(_ORDER).is_not_null()
    machine, order, start = (pl.col(name).hash(seed) for seed, name in enumerate((_ID, _ORDER, _START)))
    keys = loaded_events.select(
        is_numbered=is_numbered,
        same_order=machine ^ pl.when(is_numbered).then(order).otherwise(start),
        same_start=start ^ pl.when(is_numbered).then(order).otherwise(machine),
    ).collect(engine="streaming")
    is_alike = _is_repeated(keys["same_order"]) | _is_repeated(keys["same_start"])
    if 0 < keys["is_numbered"].sum() < keys.height:  # a row without a number may repeat one that has a number
        is_alike |= _is_repeated(loaded_events.select(machine ^ start).collect(engine="streaming").to_series())
    wanted = pl.col("place").is_in(is_alike.arg_true().implode())
    rows = loaded_events.with_row_index("place").filter(wanted) if is_alike.any() else loaded_events.clear()
    is_shared = is_numbered & (pl.col(_ID).n_unique().over(_ORDER, _START) > 1)
    return rows.collect(engine="streaming").with_columns(is_shared=is_shared)


def _is_repeated(hashes: pl.Series) -> pl.Series:
    """NumPy sorts numbers several times faster than a hash table can count them."""
    ordered = np.sort(hashes.to_numpy())
    return hashes.is_in(pl.Series(ordered[1:][ordered[1:] == ordered[:-1]]).implode())

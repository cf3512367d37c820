"""Each group's fault tree, solved."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, listed
from readiness_math.scarce_data.fault_tree import TopEvent, TreeTooLargeError, top_event


@table(
    key="equipment_group, component",
    published=True,
    checks={
        "no_posterior_has_a_reason": "posterior is not null or reason is not null",
        "failure_never_clears_a_component": "posterior >= failure_probability - 1e-9",
    },
    nan_is_unknown="posterior, top_probability",
    columns="""
        equipment_group
        component
        top_probability      probability  Chance that the system fails, 0 to 1. The same in all rows of the group.
        posterior            probability  Chance that the component has failed, given that the system has, 0 to 1.
        failure_probability  probability  Chance that it fails, as given. All three refer to the same span of time.
        cut_sets             text         Labels of the cut sets that it is in; null if it is in none.
        reason               text         Why there is no posterior.
    """,
)
def component_causes(component_records: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """The exact chance that each group's system fails, from its cut sets, and which components are likely causes."""
    in_a_set = pl.col("labels").list.len() > 0
    trees = (
        component_records.with_columns(labels=pl.col("cut_sets").fill_null("").str.extract_all(r"\S+"))
        .filter(in_a_set.any().over("equipment_group"), in_a_set | pl.col("failure_probability").is_not_null())
        .sort("equipment_group", "component")
    )
    if trees.is_empty():
        return pl.DataFrame()
    if not (unknown := trees.filter(pl.col("failure_probability").is_null())).is_empty():
        rows = unknown.select("file", "row_number", "component").iter_rows()
        places = listed((f'{file}, row {row} ("{name}")' for file, row, name in rows), 3)
        notices.warn("Fault trees", f"{places}: its group's tree cannot be solved without a failure_probability.")
    return pl.concat(map(_solved, trees.partition_by("equipment_group")))


def _solved(tree: pl.DataFrame) -> pl.DataFrame:
    if tree["failure_probability"].has_nulls():
        top, reason = TopEvent(np.nan, np.full(tree.height, np.nan)), "A component has no failure_probability."
    else:
        top, reason = _top_event(tree), "The system cannot fail."
    return tree.with_columns(
        top_probability=top.probability,
        posterior=top.posterior,
        reason=pl.lit(None if top.probability > 0 else reason, pl.String),
    )


def _top_event(tree: pl.DataFrame) -> TopEvent:
    cut_sets = tree.with_row_index().explode("labels").drop_nulls("labels").group_by("labels").agg("index")["index"]
    try:
        return top_event(tree["failure_probability"].to_numpy(), cut_sets.to_list())
    except TreeTooLargeError as error:
        raise FleetError(
            f'{listed(tree["file"].unique().sort())}: the fault tree of "{tree["equipment_group"][0]}" is too large '
            f"to solve exactly: {error}. Merge components that always appear together, or split it into subsystems "
            "with a group name each."
        ) from error

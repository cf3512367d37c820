"""Refusing to compute one asset, or to hand a table to a user's, from stored results that are out of date."""

from collections.abc import Collection

import dagster as dg

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.ledger import read_ledger
from fleet_readiness.assets.intake.loaded_tables import loaded_tables_follow
from fleet_readiness.assets.intake.loading import is_read_as_set
from fleet_readiness.assets.publishing.warehouse import fleet_models

_FIX = "Materialise the assets upstream as well, or run the fleet's refresh job."


def stale_refusal(builder: Builder, inputs: Collection[str]) -> dg.Failure | None:
    """None if the stored rows of these tables follow from the loaded records and the present settings."""
    results, models, ledger = builder.results, fleet_models(builder.folder), read_ledger(builder.folder)
    outdated = results.outdated(builder.settings, verify=False, also=models.values())
    steps, upstream = {**all_steps(), **models}, set(inputs)
    for step in reversed(steps.values()):
        upstream |= set(step.inputs) if step.name in upstream else set()
    if missing := sorted(name for name in inputs if not results.manifest(name)):
        cause = f"Missing input: {listed(missing)} has not been computed, or has failed."
    elif any(name in steps and steps[name].is_loaded for name in upstream) and not (
        is_read_as_set(ledger, builder.settings) and loaded_tables_follow(builder, ledger)
    ):
        cause = "Stale input: the files, the way they are read or the as-of day have changed since they were loaded."
    elif stale := sorted(set(inputs) & set(outdated)):
        first = next(name for name in outdated if name in upstream)
        reason = "has not been computed since its inputs, its settings or its code changed"
        cause = f"Stale input: {listed(stale)}. The first asset upstream that is out of date, {first}, {reason}."
    else:
        return None
    return dg.Failure(f"{cause} {_FIX}", allow_retries=False)

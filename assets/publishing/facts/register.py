"""Which machines are counted as in service, where the register does not simply say."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.publishing.facts.fact import Fact, facts


@facts(order=45)
def inferred_service_dates(machines: pl.DataFrame, equipment_records: pl.DataFrame) -> Iterator[Fact]:
    disposed = equipment_records.filter("is_disposed")["equipment_id"].implode()
    gone = machines.filter("is_retired_inferred")
    silent = gone.filter(~pl.col("equipment_id").is_in(disposed))
    counts = {
        "{} inferred from the silence before a first record": (
            machines["is_in_service_inferred"].sum(),
            "start date",
        ),
        "{} inferred from the silence after a last record": (silent["retired"].count(), "retirement date"),
        "{} without any record inferred to be out of service": (silent["retired"].null_count(), "registered machine"),
        "{} inferred from a disposed status": (gone.height - silent.height, "retirement"),
    }
    parts = [text.format(counted(int(count), noun)) for text, (count, noun) in counts.items() if count]
    if parts:
        yield Fact("Service dates", f"{'; '.join(parts)}. Dates in the register overrule them.", "both")


@facts(order=46)
def statuses(equipment_records: pl.DataFrame, machines: pl.DataFrame) -> Iterator[Fact]:
    """A word for gone that the product does not know would keep its machines in service unseen."""
    serving = equipment_records.join(machines.filter("is_in_service"), on="equipment_id", how="semi")
    counts = serving.drop_nulls("status").group_by("status").len().sort("len", "status", descending=[True, False])
    if counts.height > 1:
        names = listed((f"{status} ({count:,})" for status, count in counts.rows()), 10)
        yield Fact("In service", f"{names}. If a status means gone, add it to the source's disposed list.")


@facts(order=47)
def parts(machine_ids: pl.DataFrame) -> Iterator[Fact]:
    if (placed := machine_ids.filter("is_part")).height:
        what, whose = (
            counted(placed["recorded_id"].n_unique(), "part"),
            counted(placed["machine_id"].n_unique(), "machine"),
        )
        yield Fact(
            "Parts", f"{what} of {whose}. A part's events count for its machine; its other records are not used."
        )

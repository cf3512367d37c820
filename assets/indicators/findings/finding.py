"""One kind of finding: its rows for the warehouse, and the one notice that sums them up."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from fleet_readiness.assets.engine.notices import Notices

_EXAMPLES = 3
_COLUMNS = {"subject": pl.String, "scope": pl.String, "detail": pl.String, "load_id": pl.Int64, "row_number": pl.Int64}


@dataclass(frozen=True)
class Finding:
    name: str
    rows: pl.DataFrame  # the worst first: subject, and any of detail, scope, load_id and row_number
    summary: str  # for the notice, with {} for the examples. A warning goes on to say what to do
    message: str  # for one subject, with {} for its detail if it has one
    weight: float | None  # see Notices.warn; None makes it a note
    scope: Literal["machine", "unit", "group", "setting", "file"] = "machine"  # of the rows that name none

    def placed(self, file_versions: pl.DataFrame) -> pl.DataFrame:
        """Its rows as record_findings has them."""
        given = (pl.col(n).cast(t) if n in self.rows else pl.lit(None, t).alias(n) for n, t in _COLUMNS.items())
        rows = self.rows.select(given).with_columns(pl.col("scope").fill_null(self.scope))
        places = file_versions.select("load_id", "file", "sheet")
        return rows.join(places, on="load_id", how="left", maintain_order="left").with_columns(
            finding=pl.lit(self.name),
            level=pl.lit("note" if self.weight is None else "warning"),
            equipment_id=pl.when(scope="machine").then("subject"),
            message=pl.format(self.message, "detail") if "{}" in self.message else pl.lit(self.message),
        )

    def tell(self, placed: pl.DataFrame, notices: Notices) -> None:
        subjects = placed.unique(["scope", "subject"], keep="first", maintain_order=True)
        sheet = pl.format('sheet "{}"', pl.col("sheet").replace("", None))
        file = pl.when(pl.col("scope") != "file").then("file")
        place = pl.concat_str(file, sheet, pl.format("row {}", "row_number"), separator=", ", ignore_nulls=True)
        about = pl.concat_str("detail", place.replace("", None), separator="; ", ignore_nulls=True)
        named = pl.when(about == "").then("subject").otherwise(pl.format("{} ({})", "subject", about))
        examples = ", ".join(subjects.head(_EXAMPLES).select(named).to_series())
        if (more := subjects.height - _EXAMPLES) > 0:
            examples += f" and {more:,} more"
        if self.weight is None:
            notices.note("records", self.summary.format(examples))
        else:
            notices.warn("records", self.summary.format(examples), self.weight, self.name)


def share_of(rows: pl.DataFrame, machines: pl.DataFrame) -> float:
    """The share of the fleet that these rows name."""
    return rows["subject"].n_unique() / max(machines.height, 1)

"""Exports that fall short of the ones before them."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.indicators.findings.finding import Finding

_SUMMARIES = {
    "shrunk_export": "An export lacks many records that its last version had: {}. Those were kept, and its new and "
    "changed rows were loaded. Export it again or, if they were deleted on purpose, set replace = true in its "
    "[[source]].",
    "lost_field": "An export has lost a field: {}. It was loaded with that field blank. Export it again, map the "
    'column, or name the field in its [[source]] if it is gone for good, as in without = ["cost"].',
}


def short_exports(export_faults: pl.DataFrame) -> Iterator[Finding]:
    for name, summary in _SUMMARIES.items():
        rows = export_faults.filter(finding=name).sort("share", "subject", "detail", descending=[True, False, False])
        weight = rows.select(pl.max("share").fill_null(0)).item()
        yield Finding(name, rows, summary, "Against the last export: {}.", weight, "file")

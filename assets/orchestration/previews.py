"""What the Dagster UI shows of a table or a chart."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.engine.steps import Chart, Table

ROW_COUNT = "dagster/row_count"
_PREVIEW_ROWS = 5
_PREVIEW_CHARACTERS = 120


def table_metadata(builder: Builder, table: Table) -> dict[str, Any]:
    if table.is_view:  # its query runs only when the warehouse is written
        return {}
    if not (rows := builder.results.rows(table.name)):
        return {ROW_COUNT: 0}
    first_rows = scan_frame(builder.results.files(table.name)).head(_PREVIEW_ROWS).collect().iter_rows(named=True)
    # A table value, not Markdown: the UI shows its cells as plain text, whatever users have called their machines.
    records = [dg.TableRecord({name: _cell(value) for name, value in row.items()}) for row in first_rows]
    preview_schema = dg.TableSchema([dg.TableColumn(column.name, column.sql_type) for column in table.columns])
    return {ROW_COUNT: rows, "preview": dg.MetadataValue.table(records, preview_schema)}


def chart_metadata(chart: Chart, files: Sequence[Path]) -> dict[str, Any]:
    svg = DrawnChart.read(chart, files).svg
    if svg is None:
        return {"preview": dg.MetadataValue.md(f"Nothing to draw. {chart.needs}")}
    picture = base64.b64encode(svg.encode()).decode()
    return {"preview": dg.MetadataValue.md(f"![{chart.title}](data:image/svg+xml;base64,{picture})")}


def _cell(value: object) -> str | None:
    if value is None:
        return None
    return f"{value:.8g}" if isinstance(value, float) else str(value)[:_PREVIEW_CHARACTERS]

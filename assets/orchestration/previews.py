"""What the Dagster UI shows of a table or a chart."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dagster as dg
import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.engine.steps import Chart, Table
from fleet_readiness.assets.frames import frame_of
from fleet_readiness.assets.models.model import Model

ROW_COUNT = "dagster/row_count"
_PREVIEW_ROWS = 5
_PREVIEW_CHARACTERS = 120


def table_metadata(builder: Builder, table: Table) -> dict[str, Any]:
    if table.is_view:  # its query runs only when the warehouse is written
        return {}
    if not (rows := builder.results.rows(table.name)):
        return {ROW_COUNT: 0}
    first_rows = scan_frame(builder.results.files(table.name)).head(_PREVIEW_ROWS).collect()
    columns = [dg.TableColumn(column.name, column.sql_type) for column in table.columns]
    return {ROW_COUNT: rows, "preview": _preview(first_rows, columns)}


def model_metadata(builder: Builder, model: Model) -> dict[str, Any]:
    """A model's columns are known only once it has run."""
    with builder.session() as session:
        rows = session.sql(builder.query(session, model)).limit(_PREVIEW_ROWS)
        types = dict(zip(rows.columns, map(str, rows.types), strict=True))
        # As text, because Python has no value for some of DuckDB's, such as an infinite date.
        first_rows = frame_of(rows.project("columns(*)::varchar"))
    columns = [dg.TableColumn(name, sql_type, model.meaning_of(name)) for name, sql_type in types.items()]
    return {
        ROW_COUNT: builder.results.rows(model.name),
        "dagster/column_schema": dg.TableSchema(columns),
        "preview": _preview(first_rows, columns),
    }


def chart_metadata(chart: Chart, files: Sequence[Path]) -> dict[str, Any]:
    svg = DrawnChart.read(chart, files).svg
    if svg is None:
        return {"preview": dg.MetadataValue.md(f"Nothing to draw. {chart.needs}")}
    picture = base64.b64encode(svg.encode()).decode()
    return {"preview": dg.MetadataValue.md(f"![{chart.title}](data:image/svg+xml;base64,{picture})")}


def _preview(rows: pl.DataFrame, columns: list[dg.TableColumn]) -> dg.TableMetadataValue:
    # A table value, not Markdown: the UI shows its cells as plain text, whatever users have called their machines.
    records = [
        dg.TableRecord({c.name: _cell(value) for c, value in zip(columns, row, strict=True)}) for row in rows.rows()
    ]
    return dg.MetadataValue.table(records, dg.TableSchema(columns))


def _cell(value: object) -> str | None:
    if value is None:
        return None
    return f"{value:.8g}" if isinstance(value, float) else str(value)[:_PREVIEW_CHARACTERS]

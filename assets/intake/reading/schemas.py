"""The columns and types of what is read."""

import polars as pl

from fleet_readiness.assets.record_kinds import Field, RecordKind

_TYPES: dict[str, pl.DataType] = {
    "name": pl.String(),
    "text": pl.String(),
    "flag": pl.Boolean(),
    "instant": pl.Datetime("us"),
    "date": pl.Date(),
    "period": pl.Date(),
    "count": pl.Int64(),
    "year": pl.Int64(),
}
_PLACE: dict[str, pl.DataType] = {"load_id": pl.Int64(), "row_number": pl.Int64()}
REJECTION_SCHEMA = pl.Schema(_PLACE | {"reason": pl.String(), "detail": pl.String()})


def stored_type(field: Field) -> pl.DataType:
    return _TYPES.get(field.type, pl.Float64())


def record_schema(kind: RecordKind) -> pl.Schema:
    return pl.Schema(_PLACE | {field.name: stored_type(field) for field in kind.stored})

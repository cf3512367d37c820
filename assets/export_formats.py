"""Which format an export has. The command and the [[export]] settings follow the same rule."""

from pathlib import PurePath


def export_format(target: PurePath, asked: str | None) -> str | None:
    """xlsx, csv or parquet. None if the target's ending belongs to another format."""
    ending = target.suffix.lower().removeprefix(".")
    if ending in ("xls", "xlsm", "xlsb", "ods") or (asked and (asked == "xlsx") != (ending == "xlsx")):
        return None
    return asked or (ending if ending in ("xlsx", "parquet") else "csv")

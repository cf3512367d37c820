"""Reading a stored table, which is a list of Parquet files.

The list may hold masks. A mask names machines, and hides their rows in the files since the mask before it. So a table
can lose some machines' rows without being written again.
"""

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import polars as pl

from fleet_readiness.assets.database import literal

_MASK = ".mask"


@dataclass(frozen=True)
class Layer:
    files: tuple[Path, ...]
    masks: tuple[Path, ...] = ()  # one, or none if all its rows count

    @property
    def paths(self) -> tuple[Path, ...]:
        return self.files + self.masks


def layers(files: Sequence[Path]) -> list[Layer]:
    found, start = [], 0
    for end, path in enumerate(files):
        if path.suffix == _MASK:
            found.append(Layer(tuple(files[start:end]), (path,)))
            start = end + 1
    return [*found, Layer(tuple(files[start:]))] if files[start:] else found


def parquet_scan(files: Sequence[Path]) -> str:
    """What follows FROM in a query of the table."""
    if not any(path.suffix == _MASK for path in files):
        return _read_parquet(files)
    key = machine_column(files)
    selects = (
        f"from {_read_parquet(layer.files)} as layer"
        + "".join(f" anti join {_read_parquet([mask])} as mask using ({key})" for mask in layer.masks)
        for layer in layers(files)
    )
    return f"({' union all '.join(selects)})"


def scan_frame(files: Sequence[Path]) -> pl.LazyFrame:
    frames = []
    for layer in layers(files):
        frame = _scan_parquet(layer.files)
        for hidden in map(_read_mask, layer.masks):
            frame = frame.filter(~pl.col(hidden.name).is_in(hidden.implode()))
        frames.append(frame)
    return frames[0] if len(frames) == 1 else pl.concat(frames)


def count_stored_rows(files: Sequence[Path]) -> int:
    """With those that masks hide. It takes no time, as the files state it."""
    return int(_scan_parquet([path for path in files if path.suffix != _MASK]).select(pl.len()).collect().item())


def column_names(files: Sequence[Path]) -> list[str]:
    return _scan_parquet(files[:1]).collect_schema().names()


def machine_column(files: Sequence[Path]) -> str | None:
    """The column that says whose a row is. None if the table is not about machines."""
    names = column_names(files)
    return next((name for name in ("equipment_id", "machine") if name in names), None)


def without_machines(files: Sequence[Path], machines: pl.DataFrame, folder: Path) -> list[Path]:
    """The table with these machines hidden, by masks that are written to the folder."""
    key = machine_column(files)
    assert key is not None
    kept: list[Path] = []
    for layer in layers(files):
        kept += [*layer.files, folder / f"{uuid4().hex}{_MASK}"]
        hidden = pl.concat([machines[key].drop_nulls(), *map(_read_mask, layer.masks)]).unique()
        hidden.to_frame().write_parquet(kept[-1], compression="uncompressed")
    return kept


def only_machines(files: Sequence[Path], machines: pl.DataFrame, folder: Path) -> list[Path]:
    """These machines' rows, in a new file in the folder. A table that is not about machines is given whole."""
    key = machine_column(files)
    if key is None:
        return list(files)
    frames = [_scan_parquet(files[:1]).clear()]
    for layer in layers(files):
        wanted = machines[key].drop_nulls()
        for hidden in map(_read_mask, layer.masks):
            wanted = wanted.filter(~wanted.is_in(hidden.implode()))
        if wanted.len():  # mostly they are all in the last patch, and the rest need not be read
            frames.append(_scan_parquet(layer.files).filter(pl.col(key).is_in(wanted.implode())))
    pl.concat(frames).sink_parquet(file := folder / f"{uuid4().hex}.parquet", compression="uncompressed")
    return [file]


def _read_parquet(files: Sequence[Path]) -> str:
    paths = ", ".join(literal(glob.escape(str(path))) for path in files)
    return f"read_parquet([{paths}], hive_partitioning = false)"


def _scan_parquet(files: Sequence[Path]) -> pl.LazyFrame:
    return pl.scan_parquet(list(files), glob=False, hive_partitioning=False)


def _read_mask(mask: Path) -> pl.Series:
    return _scan_parquet([mask]).collect().to_series()

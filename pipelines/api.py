"""The Python API. Each function imports what is slow only when it is called."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from fleet_readiness.assets.errors import FleetError, nearest
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning

if TYPE_CHECKING:
    import altair as alt
    import dagster as dg
    import polars as pl

    from fleet_readiness.assets.database import Connection


class Fleet:
    """A fleet folder, to run and to read. It holds nothing open, so each call sees what was published last.

    Whatever the `readiness` command would refuse raises FleetError, with the same message. Reading results that show
    the past, or that a failed run has left behind, gives a UserWarning.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self._folder = FleetFolder.existing(Path(folder))

    def __repr__(self) -> str:
        return f"Fleet({str(self.folder)!r})"

    @property
    def folder(self) -> Path:
        return self._folder.root

    def run(
        self,
        *,
        as_of: date | str | None = None,
        into: str | PathLike[str] | None = None,
        full: bool = False,
        cluster: str | None = None,
        debug: bool = False,
    ) -> Fleet:
        """Load what is new, recompute, publish and print the summary, as `readiness run` does with these flags.

        Returns the fleet that holds the results: this one, or the one in the folder `into`.
        """
        from fleet_readiness.assets.engine.painter import painter

        day = None if as_of is None else day_or_today(as_of)
        painter.start()  # on the core that is idle during the import
        from fleet_readiness.pipelines.running import run_fleet

        target = None if into is None else Path(into)
        run_fleet(self._folder, as_of=day, into=target, cluster=cluster, full=full, debug=debug)
        return Fleet(target) if target else self

    def table(self, name: str) -> pl.DataFrame:
        """A published table, such as "renewal_plan", or a model, such as "models.by_department"."""
        from fleet_readiness.assets.database import open_published
        from fleet_readiness.assets.frames import frame_of
        from fleet_readiness.assets.publishing.export.contents import require_table, table_descriptions

        with open_published(self._folder) as warehouse:
            rows = frame_of(warehouse.sql(f"from {require_table(name, table_descriptions(warehouse))}"))
            self._warn_if_stale(warehouse)
        return rows

    def sql(self, query: str, parameters: Sequence[object] | Mapping[str, object] | None = None) -> pl.DataFrame:
        """The rows of one SELECT, as `readiness query` runs it. `parameters` fill its `?` or `$name` places."""
        from fleet_readiness.assets.frames import frame_of
        from fleet_readiness.assets.publishing.querying import querying

        with querying(self._folder, query) as warehouse:
            rows = frame_of(warehouse.sql(query, params=parameters))
            self._warn_if_stale(warehouse)
        return rows

    def chart(self, name: str) -> alt.TopLevelMixin:
        """A chart of the published report, such as "renewal_spend", with its data."""
        import altair as alt

        spec = json.loads(self._chart_file(name).read_text(encoding="utf-8"))
        self._warn_if_stale()
        return alt.Chart.from_dict(spec)

    def _chart_file(self, name: str) -> Path:
        if not self._folder.report.exists():
            raise FleetError(f"{self._folder.report}: nothing has been published yet. Run `readiness run` first.")
        files = {path.name.partition(".")[0]: path for path in self._folder.report.parent.glob("charts/*.vl.json")}
        if name in files:
            return files[name]
        from fleet_readiness.assets.engine.catalog import all_charts

        charts = {chart.name: chart for chart in all_charts()}
        if name not in charts:
            raise FleetError(f'{name}: there is no such chart. Did you mean "{nearest(name, charts)}"?')
        if charts[name].file_stem not in files:
            raise FleetError(f"{name}: there was nothing to draw. {charts[name].needs}")
        return files[charts[name].file_stem]

    def _warn_if_stale(self, warehouse: Connection | None = None) -> None:
        if warning := staleness_warning(self._folder, warehouse):
            warnings.warn(warning, stacklevel=3)


def build_definitions(folder: str | PathLike[str], *, key_prefix: str | Sequence[str] | None = None) -> dg.Definitions:
    """A fleet's assets, job, schedule and sensor, to merge with your own definitions and with other fleets'.

    With key_prefix="buses", a table's key is ["buses", "renewal_plan"] and the job is buses_refresh. An asset that
    takes a table or a model as an input gets a Polars DataFrame.
    """
    prefix = (key_prefix,) if isinstance(key_prefix, str) else tuple(key_prefix or ())
    for part in prefix:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", part):
            raise FleetError(f'key_prefix "{part}": use letters, digits, _ and -, beginning with a letter.')
    fleet = FleetFolder.existing(Path(folder))
    from fleet_readiness.assets.orchestration.names import Names
    from fleet_readiness.pipelines.jobs import fleet_definitions

    return fleet_definitions(fleet, Names(prefix))


def day_or_today(value: date | str) -> str:
    try:
        if value == "today":
            return "today"
        return date.isoformat(date.fromisoformat(value) if isinstance(value, str) else value)
    except (ValueError, TypeError):
        raise FleetError(f'"{value}" is not a date. Write it as 2024-12-31, or "today".') from None

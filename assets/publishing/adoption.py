"""Adopted plans. No record could rebuild one, so each is a gzipped JSON file beside the kept copies."""

import gzip
import zlib
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from fleet_readiness.assets.database import open_published, published_as_of
from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import kept_folder
from fleet_readiness.assets.planning.published_plan import published_purchases, published_terms, read


class AdoptedPlan(BaseModel):
    name: str
    adopted_at: datetime
    as_of: date
    year_starts: int
    purchases: list[dict[str, Any]]  # the rows of renewal_plan, and one for each added machine
    staying: list[str]  # the machines in service that were not expected to leave without a renewal


def plan_files(folder: FleetFolder) -> list[Path]:
    return sorted((kept_folder(folder) / "plans").glob("*.json.gz"))


def adopted_plans(folder: FleetFolder, notices: Notices) -> list[AdoptedPlan]:
    plans = []
    for path in plan_files(folder):
        if plan := _read(path):
            plans.append(plan)
        else:
            notices.warn(
                "store",
                f"The adopted plan in {path.relative_to(folder.output)} is damaged, and plan_progress leaves it out. "
                "Restore the file from a backup, or delete it.",
            )
    return sorted(plans, key=lambda plan: plan.adopted_at)


def adopt_plan(folder: FleetFolder, name: str | None, *, replace: bool) -> AdoptedPlan:
    """Keep the published plan. To be called inside the fleet's lock."""
    with open_published(folder) as warehouse:
        purchases, needs = published_purchases(warehouse), read(warehouse, "renewal_needs")
        if purchases.is_empty():
            raise FleetError(f"{folder.warehouse}: the published plan buys nothing, so there is nothing to adopt.")
        as_of = published_as_of(warehouse)
        plan = AdoptedPlan(
            name=(name or "").strip() or f"Plan of {as_of}",
            adopted_at=datetime.now(UTC),
            as_of=as_of,
            year_starts=published_terms(warehouse).year_starts,
            purchases=purchases.to_dicts(),
            staying=needs.filter(needs["outcome"] != "retires")["equipment_id"].to_list(),
        )
    path = kept_folder(folder) / "plans" / f"{digest_of(plan.name.casefold())[:16]}.json.gz"
    if path.exists() and not replace:
        if (earlier := _read(path)) and (earlier.as_of, earlier.purchases) == (plan.as_of, plan.purchases):
            return earlier
        raise FleetError(
            f'Another plan is adopted as "{plan.name}" already. Give this one its own --name, or add --replace.'
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, gzip.compress(plan.model_dump_json().encode(), mtime=0))
    return plan


def _read(path: Path) -> AdoptedPlan | None:
    try:
        return AdoptedPlan.model_validate_json(gzip.decompress(path.read_bytes()))
    except (gzip.BadGzipFile, EOFError, zlib.error, ValidationError):
        return None

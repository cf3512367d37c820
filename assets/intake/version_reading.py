"""Reading versions of files from their kept copies, each with the sources and lookups that apply to it."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime
from itertools import count
from pathlib import Path

from fleet_readiness.assets.engine.code_digest import code_digest
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.file_roles import (
    as_stored,
    is_joined,
    is_skipped,
    records_in_lookup,
    sources_for,
)
from fleet_readiness.assets.intake.inbox_files import natural_order
from fleet_readiness.assets.intake.kept_copies import KeptCopies
from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.parts import parts_folder
from fleet_readiness.assets.intake.reading import read_files
from fleet_readiness.assets.intake.reading.contract import Load, Lookup, Request
from fleet_readiness.assets.intake.reading.currencies import fleet_rates
from fleet_readiness.assets.settings import Settings, Source


class ReadingRules:
    """All that decides how a file is read: the code, the settings and the latest version of each lookup."""

    def __init__(self, settings: Settings, versions: Sequence[Version]) -> None:
        self.settings = settings
        self.as_of = settings.as_of if isinstance(settings.as_of, date) else None
        self.now = datetime.now(UTC).replace(tzinfo=None)
        self._latest = {version.file: version for version in versions}
        seen = sum((Counter(load.profile.currencies) for v in versions for load in v.loads), Counter[str]())
        self.rates = fleet_rates(settings.currency, settings.exchange_rates, seen)
        self._names = sorted(self._latest, key=natural_order)
        self._lookups: dict[tuple[str, ...], list[Version]] = {}  # thousands of files may have the same joins

    def sources(self, file: str) -> tuple[Source, ...]:
        return sources_for(file, self.settings.source)

    def lookups(self, sources: Sequence[Source]) -> list[Version]:
        patterns = tuple(join.files for source in sources for join in source.join)
        if patterns not in self._lookups:
            self._lookups[patterns] = [self._latest[file] for file in self._names if is_joined(file, sources)]
        return self._lookups[patterns]

    def is_joined(self, file: str) -> bool:
        return is_joined(file, self.settings.source)

    def is_skipped(self, file: str) -> bool:
        return is_skipped(file, self.settings.source)

    def file_digest(self, file: str) -> str:
        """Equal for files that are read in the same way."""
        sources = self.sources(file)
        lookups = [(lookup.sha256, _described(self.sources(lookup.file))) for lookup in self.lookups(sources)]
        roles = self.is_joined(file), self.is_skipped(file)
        return digest_of(code_digest("intake"), self.settings.timezone, _described(sources), lookups, roles)[:16]

    def digest(self, version: Version) -> str:
        """Changes when the version must be read again."""
        # The as-of day settles two-digit years in a register. Other files need not be read again for it.
        is_register = any(load.record_kind == "equipment" for load in version.loads)
        digest = self.file_digest(version.file) + (f" {self.as_of}" if is_register and self.as_of else "")
        currencies = sorted({name for load in version.loads for name in load.profile.currencies})
        return digest + "".join(f" {name}={rate}" for name in currencies if (rate := self.rates.of(name)) != 1)

    def is_due(self, version: Version) -> bool:
        """Whether the rules have changed since it was read, or one of its rows is no longer in the future."""
        has_matured = any(load.next_due and load.next_due <= self.now for load in version.loads)
        return has_matured or version.read_for != self.digest(version)


class VersionReader:
    def __init__(self, folder: FleetFolder, ledger: Ledger, copies: KeptCopies, rules: ReadingRules) -> None:
        self._parts, self._ledger, self._copies, self._rules = parts_folder(folder), ledger, copies, rules

    def read(self, versions: Sequence[Version], *, as_before: bool = False) -> list[str | None]:
        """Read each version and update it. Gives each one's refusal, or None.

        `as_before` reads by the sources that it was last read with, in place of today's.
        """
        plans = [self._plan(version, as_before) for version in versions]
        requests = [plan for plan in plans if isinstance(plan, Request)]
        load_ids, timezone = count(self._ledger.next_load_id), self._rules.settings.timezone
        answers = iter(
            read_files(requests, timezone=timezone, parts=self._parts, load_ids=load_ids) if requests else []
        )
        refusals: list[str | None] = []
        for version, plan in zip(versions, plans, strict=True):
            answer: list[Load] | FleetError = next(answers) if isinstance(plan, Request) else plan or []
            refusals.append(str(answer) if isinstance(answer, FleetError) else None)
            if not isinstance(answer, FleetError):
                if not version.read_for:
                    version.lists_changes = any(source.since_column for source in self._rules.sources(version.file))
                version.loads = answer
                version.read_for = self._rules.digest(version)
                version.is_lookup = version.is_lookup if as_before else self._rules.is_joined(version.file)
                if isinstance(plan, Request):
                    version.sources = [as_stored(source) for source in plan.sources]
        self._ledger.next_load_id = next(load_ids)
        return refusals

    def _plan(self, version: Version, as_before: bool) -> Request | FleetError | None:
        """What to ask of the readers; None if the version holds no records."""
        rules, file = self._rules, version.file
        is_lookup = version.is_lookup if as_before else rules.is_joined(file)
        if rules.is_skipped(file) and not is_lookup:
            return None
        sources = tuple(map(Source.model_validate, version.sources)) if as_before else rules.sources(file)
        try:
            lookups = tuple(Lookup(v.file, self._copy(v), rules.sources(v.file)) for v in rules.lookups(sources))
            request = Request(file, self._copy(version), sources, rules.now, lookups, rules.as_of, rules.rates)
        except FleetError as refusal:
            return refusal
        if rules.is_skipped(file):
            return None
        return records_in_lookup(request, rules.settings.timezone) if is_lookup else request

    def _copy(self, version: Version) -> Path:
        if path := self._copies.path(version.sha256):
            return path
        raise FleetError(
            f"{version.file}: the version of {version.loaded_at:%Y-%m-%d} (SHA-256 {version.sha256[:12]}…) is no "
            "longer in the inbox, and its kept copy is missing or damaged. Put that version back in the inbox, and "
            "run again."
        )


def _described(sources: Sequence[Source]) -> list[dict[str, object]]:
    return [as_stored(source) for source in sources]

"""What the [[source]] entries make of a file: records, a lookup that other files join, both, or neither."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fleet_readiness.assets.intake.reading.contract import Request
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.mapping.matching import map_sheets
from fleet_readiness.assets.settings import Source


def sources_for(file: str, sources: Sequence[Source]) -> tuple[Source, ...]:
    """The entries that apply to a file. Patterns of files do not apply to a query's result."""
    matching = tuple(source for source in sources if source.matches(file))
    return tuple(source for source in matching if source.database) or matching


def as_stored(source: Source) -> dict[str, object]:
    """What a source says about how rows are read, without where they come from."""
    origin = {"files", "name", "database", "query", "since_column"}
    return source.model_dump(mode="json", exclude=origin, exclude_defaults=True)


def is_skipped(file: str, sources: Sequence[Source]) -> bool:
    """`skip` wins, except over a source with a narrower pattern: skipping "*.txt" leaves room for "orders.txt"."""
    own = sources_for(file, sources)
    readers = [source for source in own if _says_what_it_holds(source)]
    return any(not any(_is_narrower(reader, skip) for reader in readers) for skip in own if skip.skips_file)


def is_joined(file: str, sources: Iterable[Source]) -> bool:
    return any(join.matches(file) for source in sources for join in source.join)


def records_in_lookup(request: Request, timezone: str) -> Request | None:
    """How to read a joined file as records too, or None if it is only a lookup.

    A source that is written for it applies as always. One that merely matches it, such as the source that joins it,
    applies where it fits. With neither, it is loaded if its columns are recognised, as a register's may well be.
    """
    defaults = tuple(source for source in request.sources if not _says_what_it_holds(source))
    applying = tuple(
        source
        for source in request.sources
        if _says_what_it_holds(source)
        and (_is_written_for(source, request.file) or _fits(replace(request, sources=(*defaults, source)), timezone))
    )
    if not applying:
        defaults = tuple(source.model_copy(update={"join": []}) for source in defaults)
    request = replace(request, sources=defaults + applying)
    return request if applying or _fits(request, timezone) else None


def _says_what_it_holds(source: Source) -> bool:
    return not source.skip and bool(source.records or source.columns or source.wide or source.sheet or source.profile)


def _is_narrower(source: Source, other: Source) -> bool:
    return other.matches(source.files) and not source.matches(other.files)


def _is_written_for(source: Source, file: str) -> bool:
    is_named = bool(source.database) or not any(wildcard in source.files for wildcard in "*?")
    return is_named and not any(join.matches(file) and not join.sheet for join in source.join)


def _fits(request: Request, timezone: str) -> bool:
    try:
        sheets = map_sheets(request, timezone)
    except UnreadableError:
        return False
    # A lookup that only translates keys to machines would, as a register, blank their entries.
    return any(sheet.layout.fields != ["equipment_id"] for sheet in sheets)

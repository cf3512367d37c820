"""Where the register disagrees with itself, with the records or with the settings."""

from collections.abc import Iterable, Iterator

import polars as pl

from fleet_readiness.assets.errors import nearest
from fleet_readiness.assets.indicators.findings.finding import Finding, share_of

_FEWEST_MISSING, _MOST_MISSING = 10, 0.2
_PLACE = "load_id", "row_number"


def register_gaps(
    machines: pl.DataFrame, register: pl.DataFrame, inferred_dates: pl.DataFrame, moves: pl.DataFrame
) -> Iterator[Finding]:
    entries = register.rename({"equipment_id": "subject"}).sort("subject")
    missing = machines.filter(~pl.col("is_registered") & (register.height > 0)).select(subject="equipment_id")
    yield Finding(
        "unregistered",
        missing.sort("subject"),
        "Machines have records but are not in the register: {}. They are counted, without limits or costs: "
        "add them to the register, or correct their ids.",
        "It has records, but is not in the register.",
        share_of(missing, machines),
    )
    blanked = entries.filter("is_blanked")
    yield Finding(
        "blanked",
        blanked,
        "A later entry in the register has fewer values than the one that it replaces whole: {}. "
        "Keep all of a machine's columns in one row.",
        "Its entry in the register has fewer values than the one that it replaced.",
        share_of(blanked, machines),
    )
    serving = machines.filter("is_in_service").select(subject="equipment_id")
    dropped = entries.filter("has_dropped_out", pl.col("retired").is_null()).join(serving, on="subject", how="semi")
    hint = pl.format(
        "its orders moved to {}: give that machine the former_id {}", pl.max("moved_to"), pl.first("recorded_id")
    )
    renumbered = moves.group_by(subject="recorded_id").agg(detail=hint)
    yield Finding(
        "dropped_out",
        dropped.join(renumbered, on="subject", how="left").sort(pl.col("detail").is_null(), "subject"),
        "Machines have dropped out of the register and keep their last entry: {}. "
        'They count as in service until you give them a retired date, or set missing = "retired" in the '
        "register's [[source]]. If one was renumbered, give its old id as the new one's former_id.",
        "It has dropped out of the register, and counts as in service.",
        share_of(dropped, machines),
    )
    # A register that is cut off after a whole row looks like a sale of the rest. It is told until the next retirement.
    gone = entries.filter("has_dropped_out", pl.col("retired") == pl.max("retired"))
    if gone.height >= _FEWEST_MISSING and gone.height > _MOST_MISSING * (gone.height + serving.height):
        yield Finding(
            "dropped_out",
            gone.sort("subject"),
            f"The register's edition of {gone['retired'][0]} lacks {gone.height:,} machines at once, and so retires "
            "them: {}. If that export was cut off or filtered, load a whole one, and they are back in service.",
            "It was retired with many others, because an edition of the register lacks it.",
            gone.height / (gone.height + serving.height),
        )
    silent = inferred_dates.drop_nulls("silent_since").select("silent_since", subject="equipment_id")
    silent = silent.join(entries.select("subject", *_PLACE), on="subject", how="left")
    yield Finding(
        "silent_machine",
        silent.sort("silent_since", "subject").with_columns(detail=pl.format("no record since {}", "silent_since")),
        "Machines count as in service, but have been silent for longer than chance explains: {}. "
        "They look perfectly reliable. Give them a retired date if they have gone, or load their missing records.",
        "It counts as in service, but has {}, and so looks perfectly reliable.",
        share_of(silent, machines),
    )


def unplaced_parts(machine_ids: pl.DataFrame, register: pl.DataFrame, machines: pl.DataFrame) -> Finding:
    orphans = machine_ids.filter("is_part").join(register, left_on="machine_id", right_on="equipment_id", how="anti")
    circular = register.filter(pl.col("part_of") != pl.col("equipment_id"))
    rows = pl.concat(
        [
            orphans.select(subject="machine_id", detail=pl.format("not in the register, but holds {}", "recorded_id")),
            circular.select(*_PLACE, subject="equipment_id", detail=pl.format("part of {}, in a circle", "part_of")),
        ],
        how="diagonal",
    ).sort("subject", "detail")
    return Finding(
        "unplaced_part",
        rows,
        "part_of does not lead to a machine in the register: {}. Add the top machine, or correct part_of.",
        "It is {}.",
        share_of(rows, machines),
    )


def rival_entries(
    register_entries: pl.DataFrame, file_versions: pl.DataFrame, signs_of_life: pl.LazyFrame, machines: pl.DataFrame
) -> Iterator[Finding]:
    """An entry that differs from the one in force is either its past or another machine with the same number."""
    rivals = _rivals(register_entries, file_versions)

    def differs(column: str) -> pl.Expr:
        return (pl.col(column) != pl.col(f"{column}_beaten")).fill_null(False)

    is_elsewhere = pl.col("file") != pl.col("file_beaten")
    is_same_machine = (pl.col("in_service") == pl.col("in_service_beaten")).fill_null(False)
    is_past = (
        pl.col("has_dropped_out_beaten")
        | (pl.col("overrides") & ~pl.col("overrides_beaten"))
        | (~is_elsewhere & (pl.col("loaded_at") > pl.col("loaded_at_beaten")))
        | (is_elsewhere & pl.col("is_newer_list") & ~differs("in_service"))
        | (is_elsewhere & is_same_machine & (pl.col("loaded_at") > pl.col("loaded_at_beaten")))
    )
    other = pl.concat_str(
        pl.when(differs("unit")).then(pl.format("in {}", "unit_beaten")),
        pl.when(differs("in_service")).then(pl.format("in service from {}", "in_service_beaten")),
        separator=", ",
        ignore_nulls=True,
    )
    twins = rivals.filter(~is_past, differs("unit") | differs("in_service")).select(
        *_PLACE, "subject", detail=pl.format("also {}, at {} row {}", other, "file_beaten", "row_number_beaten")
    )
    yield Finding(
        "duplicate_id",
        twins,
        "One number is in the register twice, for what look like different machines: {}. The last entry is used, and "
        "gets the records of both. Give them different ids, for example by mapping equipment_id to the unit's and the "
        "number's columns together, or give the earlier one its retired date.",
        "Its number is in the register twice, and it gets the records of both: it is {}.",
        share_of(twins, machines),
    )
    moves = rivals.filter(is_past, differs("unit")).select(*_PLACE, "subject", "unit", earlier="unit_beaten")
    moves = pl.concat([moves, _moves_in_records(signs_of_life)], how="diagonal").unique("subject", keep="first")
    yield Finding(
        "transferred",
        moves.sort("subject").with_columns(detail=pl.format("from {} to {}", "earlier", "unit")),
        "Machines have moved between units, and all their history counts for the present one: {}.",
        "It moved {}, and all its history counts for the present unit.",
        None,
    )


def _rivals(register_entries: pl.DataFrame, file_versions: pl.DataFrame) -> pl.DataFrame:
    """Each entry that is not in force, with columns ending in _beaten, beside the entry in force that it overlaps."""
    entries = register_entries.select(
        *_PLACE, "recorded_id", "machine_id", "precedence", "unit", "in_service", "retired", "has_dropped_out"
    ).join(file_versions.select("load_id", "file", "loaded_at", "overrides"), on="load_id")
    in_force, beaten = entries.drop_nulls("machine_id"), entries.filter(pl.col("machine_id").is_null())
    rivals = in_force.join(beaten, on="recorded_id", suffix="_beaten").filter(
        (pl.col("in_service") < pl.col("retired_beaten")).fill_null(True),
        (pl.col("in_service_beaten") < pl.col("retired")).fill_null(True),
    )
    # A file that took over most of another's machines, unchanged, is a newer list of them and not another depot's.
    rows_loaded = dict(file_versions.select("load_id", "rows_loaded").iter_rows())
    rows = pl.col("load_id_beaten").replace_strict(rows_loaded, return_dtype=pl.Int64)
    left = pl.col("load_id_beaten").replace_strict(
        dict(entries["load_id"].value_counts().iter_rows()), return_dtype=pl.Int64
    )
    return (
        rivals.rename({"machine_id": "subject"})
        .with_columns(is_newer_list=2 * left < rows)
        .sort("subject", "precedence_beaten")
    )


def _moves_in_records(signs_of_life: pl.LazyFrame) -> pl.DataFrame:
    stays = (
        signs_of_life.drop_nulls("unit").group_by("equipment_id", "unit").agg(pl.min("first_at"), pl.max("named_at"))
    )
    moves = (
        stays.sort("equipment_id", "named_at", "unit")
        .group_by(subject="equipment_id")
        .agg(pl.last("unit"), earlier=pl.col("unit").shift().last())
    )
    return moves.drop_nulls("earlier").collect()


def respelt_ids(id_aliases: pl.DataFrame) -> Finding:
    respelt = id_aliases.filter(~pl.col("is_former")).sort("registered_id", "recorded_id")
    return Finding(
        "respelt_id",
        respelt.select(subject="registered_id", detail=pl.format("written {}", "recorded_id")),
        "Ids that differ from a registered one only in letter case or leading zeros were taken for it: {}.",
        "Records in which its id is {} count for it.",
        None,
    )


def look_alikes(machines: pl.DataFrame) -> Iterator[Finding]:
    for column, scope in (("equipment_id", "machine"), ("equipment_group", "group"), ("unit", "unit")):
        plain = pl.col(column).str.to_lowercase().str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")
        spellings = machines.select(pl.col(column).unique()).with_columns(plain=plain)
        spellings = spellings.filter(pl.col("plain").is_duplicated())
        names = pl.col(column).sort()
        alike = spellings.group_by("plain").agg(subject=names.first(), detail="like " + names.slice(1).str.join(", "))
        yield Finding(
            "look_alike",
            alike.sort("subject").with_columns(scope=pl.lit(scope)),
            f"Values of {column} differ only in letter case or leading zeros, and are counted apart: {{}}. "
            "If they are the same, spell them alike in the exports.",
            f"Its {column} is spelt {{}}, which is counted apart.",
            int(machines[column].is_in(spellings[column].implode()).sum()) / 2 / max(machines.height, 1),
        )


def unused_settings(section: str, named: Iterable[str], known: set[str]) -> Finding:
    unknown = [name for name in named if known and name not in known]
    rows = {"subject": unknown, "detail": [f'did you mean "{nearest(name, known)}"?' for name in unknown]}
    return Finding(
        "unused_setting",
        pl.DataFrame(rows, schema={"subject": pl.String, "detail": pl.String}),
        f"readiness.toml: these [{section}] match no machine, so their settings do nothing: {{}}. "
        "Spell them as the records do, or remove them.",
        f"This [{section}] section matches no machine: {{}}",
        len(unknown) / max(len(known), 1),
        "setting",
    )

"""Rows that are no records: blank lines, totals, comments and the header again."""

import polars as pl

from fleet_readiness.assets.intake.reading.cells import keyword
from fleet_readiness.assets.intake.reading.mapping.layout import Layout

_TOTAL = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totale|totaal|total général|razem|suma"
    r"|разом|всього|усього|підсумок|итого?|всего|合计|合計"
)
_COUNTED = "vehicles|machines|assets|equipment|units|fleet|rows|records|count"
_PLAIN = (
    rf"^(?:{_TOTAL}|count) ?(?:[:(]|(?:[0-9,]+ )?(?:{_COUNTED})\b)|^(?:source|note):|^report (?:run|date|created)\b"
    rf"|^(?:{_TOTAL})$|^(?:```|[-=_+ ]{{3,}}$)|^\(?[0-9,]+ (?:rows?|records?)\b"
    r"|^(?:(?:exported|generated|printed)(?::| on | at | by | from )|page [0-9]+ of |end of (?:report|list|file))"
)
_LIKELY = rf"^(?:{_TOTAL}|average|mean|count)\b|\b(?:{_TOTAL}):?$|^\*+$"
_AVERAGE = r"^(?:(?:fleet|overall|site|plant) )?(?:average|avg|mean|median|overall|durchschnitt|mittelwert):?$"


def is_non_data_row(layout: Layout) -> pl.Expr:
    """A row that passes for a record must be plainly a total. One that breaks a rule need only look like one."""
    cells = [pl.col(str(position)).str.strip_chars() for position in range(layout.header.own_width)]
    first = keyword(pl.coalesce(pl.when(cell != "").then(cell) for cell in cells))
    position = min((at for at, *_ in layout.columns.values() if at < len(cells)), default=0)
    is_header = cells[position].str.strip_chars("\ufeff") == layout.header.names[position]
    if len(cells) > 1 and not layout.wide:
        is_header &= cells[-1] == layout.header.names[len(cells) - 1]
    name = keyword(pl.col(layout.fields[0]))
    is_total = first.str.contains(_PLAIN) | name.str.contains(_PLAIN)
    # A row with a date is a record that went wrong, whatever its machine is called.
    is_undated = pl.col(layout.dated_by).is_null() if layout.dated_by else pl.lit(True)
    is_footer = pl.col("rule").is_not_null() & first.str.contains(_LIKELY)
    if layout.kind.name == "periods":
        is_footer |= name.str.contains(_AVERAGE)
    if layout.kind.name == "decisions":  # a planner may list every machine, and decide on a few
        is_footer |= pl.col("decision").is_null() & pl.col("year text").is_null()
    if layout.kind.name == "funds":
        is_footer |= pl.col("amount text").is_null()
    # Many systems write their numbers as #12, so a comment must also be words, and fill few cells.
    is_sparse = pl.sum_horizontal(cell != "" for cell in cells) <= max(len(cells) // 2, 1)
    is_marked = first.str.contains(r"^# [^0-9]") | (pl.col("rule").is_not_null() & first.str.contains("^(?:#|//)"))
    is_comment = is_sparse & is_marked & ~first.str.contains("^# ?[0-9]")
    if layout.kind.name == "equipment" and len(layout.columns) > 1:
        is_comment |= _is_caption(layout)
    return (first.is_null() | is_header | (is_undated & (is_total | is_footer | is_comment))).fill_null(False)


def _is_caption(layout: Layout) -> pl.Expr:
    """A title, a credit or a total in a register's column of ids gives no other field, and is unlike all the ids."""
    others = [at for field, positions in layout.columns.items() if field != "equipment_id" for at in positions]
    is_alone = pl.all_horizontal(pl.col(str(at)).str.strip_chars().fill_null("") == "" for at in others)
    name = pl.col("equipment_id")
    words, has_digit = name.str.count_matches(r"\S+"), name.str.contains("[0-9]")

    def among_ids(measure: pl.Expr) -> pl.Expr:
        return measure.filter(~is_alone, pl.col("rule").is_null()).max().over("load_id")

    is_prose = name.str.contains(r": |©|://")
    # A last row that was cut off may have lost its digits, and must still be told as cut.
    is_wordy = ~(has_digit | among_ids(~has_digit)) & pl.col("rule").is_null()
    is_unlike = (words > among_ids(words) + 1) | (is_prose & ~among_ids(is_prose)) | is_wordy
    return (is_alone & is_unlike & (is_alone.mean().over("load_id") < 0.5)).fill_null(False)


def without_non_data_rows(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    # Where rows are dated, a non-data row always breaks a rule, so the sound rows need no second look.
    suspects = rows.filter(pl.col("rule").is_not_null()) if layout.dated_by else rows
    if suspects.is_empty() or (found := suspects.filter(is_non_data_row(layout))).is_empty():
        return rows
    return rows.join(found, on=["load_id", "row_number"], how="anti", maintain_order="left")

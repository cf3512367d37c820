"""Columns of numbers, shares and durations."""

import re
from collections import Counter
from datetime import datetime
from functools import partial

import polars as pl

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.cells import patched
from fleet_readiness.assets.intake.reading.plans import Plan
from fleet_readiness.assets.intake.reading.styles import Choice, Styles, Tally

SHARES = ("kg", "probability", "importance", "failure_probability")
_TEXT, _VALUE = pl.col("text"), pl.col("value")
_MONEY = r"(?:US|CA|AU|NZ|[ACR])?\p{Sc}|(?i:usd|eur|gbp|cad|aud|chf|uah|pln|грн\.?|zł|kr\.?)"
_UNITS = {
    "cost": _MONEY,
    "replacement_cost": _MONEY,
    "overhaul_cost": _MONEY,
    "reading": r"(?i:km|miles|mi|hours|hrs?|h|км)",
    "life_limit": r"(?i:km|miles|mi|hours|hrs?|h|км)",
    "life_years": r"(?i:years?|yrs?|y)",
    **dict.fromkeys(SHARES, "%"),
}
_TIME_UNITS = {
    "days": (24.0, "days?|d|tage?|jours?|días?|giorni|днів|дні|дней|дн|діб"),
    "hours": (1.0, "hours?|hrs?|h|std|stunden|годин[иа]?|год|час(?:ов|а|ы)?|ч"),
    "minutes": (1 / 60, "minutes?|minuten|minutos?|minuti|mins?|m|хвилин[иа]?|хв|минут[ыа]?|мин"),
    "seconds": (1 / 3600, "seconds?|secs?|s|sekunden|secondes?|segundos?|сек"),
}
_CAPTION_UNITS = {
    **{unit: _TIME_UNITS[unit] for unit in ("hours", "minutes", "seconds", "days")},
    "weeks": (168.0, "weeks?|wks?|wochen"),
    "milliseconds": (1 / 3_600_000, "milliseconds?|millis|msecs?|ms"),
}
_EITHER = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_VOTES = pl.Enum([".", ",", "point?", "comma?"])  # 1.234 and 1,234 could be either
_OTHER_MARK = {".": ",", ",": "."}


def read_numbers(cells: pl.DataFrame, field: str, plan: Plan, styles: Styles) -> pl.DataFrame:
    """From load_id and text: `text` and `value`."""
    read = cells.with_columns(cells["text"].cast(pl.Float64, strict=False).alias("."))
    # A stored number, or one from the settings, has a decimal point whatever the text cells beside it have.
    has_say = bool(plan.delimiter) and field in plan.columns
    unclear, clear = (pl.lit(vote, _VOTES) for vote in ("point?", "."))
    has_point = _TEXT.str.contains(".", literal=True) & has_say
    read = read.with_columns(
        vote=pl.when(has_point).then(pl.when(_TEXT.str.contains(_EITHER)).then(unclear).otherwise(clear))
    )
    thousands = pl.when(pl.col("vote") == "point?").then((pl.col(".") * 1000).round())
    read = read.with_columns(pl.when(pl.col("vote").is_null()).then(".").otherwise(thousands).alias(","))
    is_written = read["."].is_null() & read["text"].is_not_null()
    if is_written.any():
        read = patched(read, is_written, _written_numbers(cells.filter(is_written), field))
    mark = styles.choose("decimal", field, read, partial(_decide_mark, plan, field))
    value = pl.when(mark == ",").then(",").otherwise(".")
    return read.select("text", value=pl.when(value.abs() <= limits.LARGEST_NUMBER).then(value))


def read_shares(cells: pl.DataFrame, field: str, plan: Plan, styles: Styles) -> pl.DataFrame:
    read = read_numbers(cells, field, plan, styles).with_columns(cells["load_id"])
    has_sign = _TEXT.str.contains("[%％]")
    vote = pl.when(has_sign).then(pl.lit("sign")).when(_VALUE > 1).then(pl.lit("over")).when(_VALUE > 0)
    ballots = read.with_columns(vote=vote.then(pl.lit("under")))
    scale = styles.choose("scale", field, ballots, partial(_decide_scale, plan, field))
    per_cent = (_VALUE / 100).round(15)
    return read.select("text", value=pl.when(has_sign | (scale == "per cent")).then(per_cent).otherwise(_VALUE))


def read_hours(cells: pl.DataFrame, field: str, plan: Plan, styles: Styles) -> pl.DataFrame:
    """Hours, from numbers in the column's unit, or from 2:30, 2h 30m, PT2H30M and the like."""
    is_spelt = cells["text"].str.contains(r"[:\p{L}&&[^eE]]").fill_null(False)
    numbers = read_numbers(cells.select("load_id", pl.when(~is_spelt).then(_TEXT)), field, plan, styles)
    read = cells.select("text", value=numbers["value"] * _CAPTION_UNITS[duration_unit(plan, field)][0])
    if is_spelt.any():
        read = patched(read, is_spelt, _spelt_hours(cells.filter(is_spelt), field, plan, styles))
    return read


def duration_unit(plan: Plan, field: str) -> str:
    """The unit that the settings give or, failing that, the column's name."""
    if plan.source.duration_unit:
        return plan.source.duration_unit
    caption = re.sub("(?<=[a-z])(?=[A-Z])", " ", plan.caption(field)).lower().replace("(s)", "")
    name, _, bracketed = re.sub(r"[(\[,]", "(", caption).partition("(")
    # In brackets or after a comma, a letter is enough. In "D/T" or "Day shift" there is no unit.
    words = re.findall(r"[^\W\d_]+", name)
    named = [word for word in words if word != "day" and (len(word) > 1 or name.rstrip().endswith(f"_{word}"))]
    notes = re.findall(r"[^\W\d_]+", bracketed)
    run_together = re.findall(r"(minutes|seconds|days|weeks)$", name.strip())
    for candidates in (notes[:1], [word for word in notes if len(word) > 1 and word != "day"], named, run_together):
        for unit, (_, spellings) in _CAPTION_UNITS.items():
            if any(re.fullmatch(spellings, word) for word in candidates):
                return unit
    return "hours"


def _written_numbers(cells: pl.DataFrame, field: str) -> pl.DataFrame:
    """Adds the number by either decimal mark, as the columns "." and ",", and what that says about the mark."""
    digits = pl.col("digits")
    parts = cells.with_columns(digits=_bare_digits(field))
    parts = parts.with_columns(_with_mark(digits, mark).alias(mark) for mark in _OTHER_MARK)
    unclear = pl.when(digits.str.contains(",", literal=True)).then(pl.lit("comma?")).otherwise(pl.lit("point?"))
    clear = [
        pl.when(pl.col(mark).is_not_null() & pl.col(other).is_null()).then(pl.lit(mark))
        for mark, other in _OTHER_MARK.items()
    ]
    vote = pl.coalesce(pl.when(pl.col(".") != pl.col(",")).then(unclear), *clear)
    return parts.with_columns(vote=vote.cast(_VOTES)).drop("digits")


def _bare_digits(field: str) -> pl.Expr:
    """The number without its unit, with its minus sign in front, and with a space for any other separator."""
    text = _TEXT.str.normalize("NFKC").str.replace_all("[−–]", "-").str.replace_all("['’]", " ")
    text = text.str.replace(r"^\((.*)\)$", "-${1}")
    if unit := _UNITS.get(field):
        text = text.str.replace(rf"^(-?)(?:{unit}) ?", "${1}").str.replace(rf" ?(?:{unit})$", "")
    return text.str.replace(r"^([^-]+)-$", "-${1}").str.strip_chars()


def _with_mark(digits: pl.Expr, mark: str) -> pl.Expr:
    """The number if this is the decimal mark. Thousands must be in threes, or as in India."""
    group = f"[ {_OTHER_MARK[mark]}]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    is_number = digits.str.contains(rf"^[+-]?(?:{whole})(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]+)?$")
    bare = digits.str.replace_all(group, "").str.replace(",", ".", literal=True)
    return pl.when(is_number).then(bare.cast(pl.Float64, strict=False))


def _spelt_hours(cells: pl.DataFrame, field: str, plan: Plan, styles: Styles) -> pl.DataFrame:
    amounts = "".join(
        rf"(?:(?<{unit}>[0-9]+(?:[.,][0-9]+| [0-9]{{3}})*) ?(?:{names})\.?[,t ]*(?:and )?)?"
        for unit, (_, names) in _TIME_UNITS.items()
    )
    clock = r"(?:(?<h>[0-9]{1,7}):(?<m>[0-5][0-9])(?::(?<s>[0-5][0-9](?:\.[0-9]+)?))?(?: ?h)?)?"
    text = _TEXT.str.to_lowercase().str.replace(r"^([0-9]+ ?h) ?([0-5][0-9])$", "${1}${2}m")
    if re.search(r"(?i)(?<![h:])\bm+:ss", plan.caption(field)):
        text = text.str.replace(r"^([0-9]+):([0-5][0-9])$", "${1}m${2}s")
    text = text.str.replace(r"^([0-9]+)[. ]([0-9]{2}:[0-9]{2}:)", "${1}d ${2}").str.replace(r"^p[0-9]+m$", "months")
    parts = cells.select("load_id", text.str.extract_groups(rf"^(?<minus>-)?p?t?{amounts}{clock}$").struct.unnest())
    hours = [parts[name].cast(pl.Float64) / per_hour for name, per_hour in (("h", 1), ("m", 60), ("s", 3600))]
    is_whole = pl.lit(True)
    for unit, (size, _) in _TIME_UNITS.items():
        amount = read_numbers(parts.select("load_id", text=unit), field, plan, styles)["value"]
        hours.append((amount * size).alias(unit))
        is_whole &= parts[unit].is_null() | amount.is_not_null()
    total = pl.when(is_whole & pl.any_horizontal(part.is_not_null() for part in hours)).then(pl.sum_horizontal(hours))
    signed = pl.when(parts["minus"].is_null()).then(total).otherwise(-total)
    return cells.select("text", value=pl.coalesce(signed, _workbook_hours()))


def _workbook_hours() -> pl.Expr:
    """A workbook gives a duration as a moment after its day zero, and counts a 29 February 1900."""
    moment = _TEXT.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)
    zeros = {(1904, 1, 1): (1904, 1, 1), (1900, 3, 1): (1899, 12, 30), (1899, 12, 31): (1899, 12, 31)}
    zero = pl.coalesce(pl.when(moment >= datetime(*since)).then(datetime(*day)) for since, day in zeros.items())
    return pl.when(moment.dt.year() < 1910).then((moment - zero).dt.total_milliseconds() / 3_600_000)


def _decide_mark(plan: Plan, field: str, tally: Tally, whole_file: Counter[str]) -> Choice:
    if plan.source.decimal:
        return Choice(plan.source.decimal)
    for votes in (tally.votes, whole_file):
        if votes["."] != votes[","]:
            return Choice("." if votes["."] > votes[","] else ",")
    vote = next(vote for vote in ("comma?", "point?", ",", ".") if vote in tally.examples)
    mark = "," if vote in ("comma?", ",") else "."
    subject = f'"{mark}" of "{tally.examples[vote]}" in {plan.place(field)}'
    fix = 'decimal = "." or decimal = "," in this file\'s [[source]] in readiness.toml.'
    if not vote.endswith("?"):
        return Choice(mark, f"the {subject} is a decimal mark in as many rows as the other one. Set {fix}")
    if field in SHARES or (mark == "." and plan.delimiter in (",", "|", "") and not plan.is_continental):
        return Choice(mark)
    if plan.is_continental or plan.delimiter + mark in (",,", ";,"):
        style = "." if plan.delimiter == "," else ","
        meaning = "decimals" if style == mark else "thousands"
        return Choice(style, note=f"The {subject} was read as marking {meaning}. To be sure, set {fix}")
    return Choice(mark, f"the {subject} could mark decimals or thousands, and no row settles it. Set {fix}")


def _decide_scale(plan: Plan, field: str, tally: Tally, _: Counter[str]) -> Choice:
    if plan.source.per_cent is not None:
        return Choice("per cent" if plan.source.per_cent else "0 to 1")
    votes = tally.votes
    if re.search("[%％]|per ?cent|pct", plan.caption(field).lower()):
        if votes["over"] or votes["sign"]:
            return Choice("per cent")
        if plan.has_per_cent_cells:
            return Choice("0 to 1")
        note = f"No value in {plan.place(field)} is above 1, yet its name says per cent, so 1 was read as 1%. "
        return Choice("per cent", note=note + "If 1 means 100%, set per_cent = false in its [[source]].")
    is_per_cent = votes["sign"] + votes["over"] * (field == "kg") > votes["under"] - bool(votes["sign"])
    return Choice("per cent" if is_per_cent else "0 to 1")

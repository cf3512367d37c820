"""The table of kinds in docs/records.md. Run this module to print it."""

from fleet_readiness.assets.record_kinds import KINDS, RecordKind


def kinds_table() -> str:
    head = ["| Kind | Required columns | Other columns | Identity | Dated by |", "|---|---|---|---|---|"]
    return "\n".join([*head, *map(_row, KINDS.values())])


def _row(kind: RecordKind) -> str:
    own = [field.name for field in kind.fields if not field.is_mapped_only]
    required = [[names.split() for names in options if {*names.split()} <= {*own}] for options in kind.required]
    named = {name for options in required for names in options for name in names}
    cells = (
        f"[{kind.name}]({kind.manual_page})" if kind.manual_page else kind.name,
        "; ".join(" or ".join(map(" with ".join, options)) for options in required),
        ", ".join(name for name in own if name not in named),
        ", ".join(kind.identity) + (f" ({kind.identity_note})" if kind.identity_note else ""),
        kind.date_field or "",
    )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(kinds_table())

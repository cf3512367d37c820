"""What the [groups] settings say about buying: lead times, the end of support, and the group that succeeds another."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import FleetError, listed
from fleet_readiness.assets.planning.sheets import unknown_name
from fleet_readiness.assets.settings import GroupSettings

_GROUP = "equipment_group"
_Groups = Mapping[str, GroupSettings]


def of_groups(groups: _Groups, setting: str, column: str = _GROUP) -> pl.Expr:
    """A number from the settings of the group that the column names; null where it has none."""
    known = {name: float(value) for name, group in groups.items() if (value := getattr(group, setting)) is not None}
    return pl.col(column).replace_strict(known, default=None, return_dtype=pl.Float64)


def lead_years(groups: _Groups, column: str = _GROUP) -> pl.Expr:
    """An order is placed at mid-year, so it arrives within the same year only in under six months."""
    return (0.5 + of_groups(groups, "lead_months", column).fill_null(0) / 12).floor().cast(pl.Int64)


def with_successors(machines: pl.DataFrame, groups: _Groups, first_year: int, notices: Notices) -> pl.DataFrame:
    """Adds the lead time, the end of support and the successor's terms, to machines that have their lives and costs.

    A successor has its group's settings, else what that group's machines show, else this machine's own life and Kg.
    """
    named = {name: group.replace_with for name, group in groups.items() if group.replace_with not in (None, name)}
    _check_names(named, {*machines[_GROUP].unique(), *groups}, notices)
    shown = machines.group_by(successor=_GROUP).agg(
        pl.col("replacement_cost", "years_per_life", "renewed_kg", "life_limit", "life_years")
        .median()
        .name.prefix("their_")
    )

    def stated(setting: str) -> pl.Expr:
        return of_groups(groups, setting, "successor")

    usable = 1 - stated("life_threshold").fill_null(pl.col("life_threshold"))
    by_age = usable * pl.coalesce(stated("life_years"), "their_life_years")
    by_meter = pl.when(pl.col("rate") > 0).then(
        usable * pl.coalesce(stated("life_limit"), "their_life_limit") / pl.col("rate")
    )
    terms = {
        "successor_from": of_groups(groups, "replace_with_from").fill_null(first_year),
        "successor_cost": pl.coalesce(stated("replacement_cost"), "their_replacement_cost"),
        "successor_years": pl.coalesce(pl.min_horizontal(by_age, by_meter), "their_years_per_life", "years_per_life"),
        "successor_kg": pl.coalesce("their_renewed_kg", "renewed_kg"),
        "successor_lead_years": lead_years(groups, "successor"),
    }
    return (
        machines.with_columns(successor=pl.col(_GROUP).replace_strict(named, default=None, return_dtype=pl.String))
        .join(shown, on="successor", how="left", maintain_order="left")
        .with_columns(
            **{name: pl.when(pl.col("successor").is_not_null()).then(value) for name, value in terms.items()},
            lead_years=lead_years(groups),
            support_ends=of_groups(groups, "replace_by").cast(pl.Int64),
        )
    )


def _check_names(named: Mapping[str, str | None], known: set[str], notices: Notices) -> None:
    for group, successor in named.items():
        if successor not in known:
            raise FleetError(
                f'readiness.toml: replace_with under [groups."{group}"]: '
                f"{unknown_name('group', str(successor), known)} "
                f'For a group that has no machine yet, add [groups."{successor}"] with its replacement_cost.'
            )
    if chained := sorted(group for group, successor in named.items() if successor in named):
        notices.warn(
            "renewal",
            f"The successor of {listed(chained)} has a replace_with of its own. The plan follows only one such step "
            "for each machine, so its later renewals buy the first successor again.",
        )

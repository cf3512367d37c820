"""What would help most for the money, and the workshops and the spare parts behind that."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.measures.improvement_measures import MACHINE_MEASURES
from fleet_readiness.assets.publishing.formats import about, amount, count, money_title, percent
from fleet_readiness.assets.publishing.report.listing import GROUP, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, section

_ACTIONS = {
    "add_machine": "Add a machine",
    "fill_establishment": "Add {} machines, up to the authorised number",
    "replace_worst": "Replace the worst machine, {}",
    "cut_mttr": "Cut repair time by a quarter",
    "raise_mtbf": "Raise time between failures by a quarter",
    "add_crew": "Add a crew at {}",
    "stock_part": "Stock {} more",
    "stock_all_parts": "Stock all the recommended spares, {} in all",
}
_KINDS = dict.fromkeys(MACHINE_MEASURES, "machine") | {
    "add_crew": "crew",
    "stock_part": "spares",
    "stock_all_parts": "spares",
}
KIND = pl.col("measure").replace_strict(_KINDS, default=None, return_dtype=pl.String)
_LEAST_GAIN = 0.001
_LEAST_PART = 0.1
_WORKSHOPS = [
    ListingColumn("workshop", "Workshop"),
    ListingColumn("crews", "Crews", count),
    ListingColumn("is_current", "Today", words={True: "●", False: ""}),
    ListingColumn("utilisation", "Busy", percent),
    ListingColumn("wait_hours", "Wait, h", lambda hours: amount(round(hours, 2))),
    ListingColumn("machines_down", "In the workshop", amount),
]


def useful_measures(
    measures: pl.DataFrame, unit_readiness: pl.DataFrame, fleet_readiness: pl.DataFrame
) -> pl.DataFrame:
    """The most gain for the money first, then the largest gain among those with no price or with a doubtful gain.

    Only for graded units: an assumed requirement is nothing to spend money on.
    """
    measure, gain = pl.col("measure"), pl.col("shared_gain")
    is_repeat = (measure == "fill_establishment") & (pl.col("machines_added") == 1)  # of add_machine
    particular = pl.coalesce(
        "equipment_id",
        "workshop",
        pl.format("{}: {}", "component", "parts_added"),
        pl.coalesce("parts_added", "machines_added").cast(pl.String),
    )
    # A crew or a stock has a row for each line of the unit that it reaches, and the unit's whole gain in each.
    is_shared, rise = KIND.is_in(["crew", "spares"]).fill_null(False), pl.col("probability_after") - pl.col("now")
    is_bystander = is_shared & (rise < _LEAST_PART * rise.max().over("unit", measure))
    line = pl.when(~is_shared).then("equipment_group")
    cost = pl.when(pl.col("yearly_cost") > 0, ~pl.col("is_upper_bound")).then("yearly_cost")
    return (
        measures.filter(pl.col("gain") >= _LEAST_GAIN, ~is_repeat)
        .join(fleet_readiness.select("unit", "equipment_group", now="probability"), on=["unit", "equipment_group"])
        .filter(~is_bystander)
        .join(unit_readiness.drop_nulls("grade").select("unit", readiness_before="readiness"), on="unit")
        .with_columns(
            action=measure.replace(_ACTIONS).str.split("{}").list.join(particular),
            kind=KIND,
            point_cost=(cost / (100 * gain)).round_sig_figs(9),
            others_gain=pl.when(gain - pl.col("gain") >= _LEAST_GAIN).then(gain - pl.col("gain")),
        )
        .sort("point_cost", "is_upper_bound", -pl.col("gain"), "unit", "rank", nulls_last=True)
        .with_columns(is_first=pl.struct("unit", "action", line).is_first_distinct())
    )


def measure_listing(measures: pl.DataFrame, currency: str) -> Listing | None:
    """`measures` are those of `useful_measures`."""

    def points(gain: float | None) -> str:
        return amount(gain and 100 * gain)

    def rounded(cost: float | None) -> str:
        return amount(cost and about(cost))

    columns = [
        ListingColumn("action", "Measure"),
        UNIT,
        GROUP,
        ListingColumn("readiness_before", "Readiness now", percent, "readiness"),
        ListingColumn("readiness_after", "Afterwards", percent),
        ListingColumn("gain", "Gain, points", points),
        ListingColumn("others_gain", "In other units", points),
        ListingColumn("yearly_cost", money_title("A year", currency), rounded),
        ListingColumn("point_cost", "For each point", rounded),
    ]
    note = "Model estimates, each for the measure on its own."
    if measures["point_cost"].count():
        note += " The cheapest point of readiness comes first, counting those gained in other units."
    action = pl.col("action") + pl.when("is_upper_bound").then(pl.lit(" (at most)")).otherwise(pl.lit(""))
    rows = measures.filter("is_first").with_columns(action)
    return listing("measures", "What would help", rows, columns, note=note)


@section(order=62)
def crews_and_spares(
    charts: Mapping[str, DrawnChart], workshop_load: pl.DataFrame, spares_plan: pl.DataFrame, currency: str
) -> Section | None:
    if workshop_load.is_empty() and spares_plan.is_empty():
        return None
    parts = [
        ListingColumn("component", "Part"),
        ListingColumn("equipment_group", "For", words={None: "Any"}),
        ListingColumn("demand_per_year", "Used a year", amount),
        ListingColumn("lead_days", "Lead time, days", amount),
        ListingColumn("stock", "Stock", count),
        ListingColumn("recommended", "Recommended", count),
        ListingColumn("cost", money_title("To buy", currency), count),
        ListingColumn("fill_rate", "From the shelf now", percent),
        ListingColumn("fill_rate_after", "Afterwards", percent),
    ]
    saved = pl.col("backorders") - pl.col("backorders_after")
    stock = spares_plan.sort(-saved, "part", nulls_last=True)
    return Section(
        "crews-and-spares",
        "Crews and spare parts",
        "Crews and spares",
        lead="How long machines wait for a crew or a part, and what would change that. These are model estimates.",
        needs="Needs workshops in the settings, or a parts list.",
        blocks=[
            listing(
                "workshops",
                "Workshops, with fewer and more crews",
                workshop_load.sort("workshop", "crews"),
                _WORKSHOPS,
                note="For failures only. The wait is for a free crew, in the workshop's working hours.",
            ),
            charts["spares_returns"],
            listing("parts", "The stock to hold", stock, parts, note="The part that saves most waiting comes first."),
        ],
    )

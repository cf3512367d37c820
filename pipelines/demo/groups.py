"""The true behaviour of the simulated fleet, which the product has to find again from its records."""

from dataclasses import dataclass, field
from math import inf

# The fleet is simulated over these years, and then moved in time as a whole, so that it is the same on any day.
FIRST_YEAR, END_YEAR = 2016, 2026
INFLATION = 0.02


@dataclass(frozen=True, kw_only=True)
class Group:
    name: str
    prefix: str
    depots: dict[str, int]  # machines held
    bought: tuple[float, float]  # the years between which the first machines came
    service_years: float  # the usual age at retirement
    service_spread: float = 0.09  # the share by which a machine's own may differ
    price: float  # of a new machine, when the records end
    cost_per_repair_hour: float
    failures_a_year: float  # when new
    repair_hours: float  # the mean, when new
    ageing: float = 0  # yearly growth of downtime, shared between more failures and longer repairs
    use_a_year: float  # when new
    meter_unit: str = "km"
    life_limit: str | None = None  # as the register gives it
    overhaul_age: float = inf
    components: dict[str, float] = field(default_factory=dict)  # each one's share of the failures
    reports_periods: bool = False  # a contractor keeps it, and sends quarterly totals instead of work orders


_DIESEL_BUS = {"engine": 0.27, "gearbox": 0.1, "brakes": 0.16, "doors": 0.26, "electrics": 0.14, "suspension": 0.07}

GROUPS = (
    Group(
        name="Bus 12 m",
        prefix="B",
        depots={"Harbour depot": 30, "Hill depot": 20, "Riverside depot": 28, "Airport depot": 14},
        bought=(2003, 2016),
        service_years=15,
        price=310_000,
        cost_per_repair_hour=14,
        failures_a_year=5,
        repair_hours=48,
        ageing=0.12,
        use_a_year=64_000,
        life_limit="950000 km",
        components=_DIESEL_BUS,
    ),
    Group(
        name="Articulated bus",
        prefix="A",
        depots={"Harbour depot": 16, "Riverside depot": 18},
        bought=(2009.5, 2019),
        service_years=19,
        price=460_000,
        cost_per_repair_hour=16,
        failures_a_year=6,
        repair_hours=56,
        ageing=0.17,
        use_a_year=35_000,
        meter_unit="mi",
        life_limit="540000 km",
        overhaul_age=9,
        components=_DIESEL_BUS | {"turntable": 0.15},
    ),
    Group(
        name="Electric bus",
        prefix="E",
        depots={"Hill depot": 10, "Airport depot": 16},
        bought=(2018.5, 2023.5),
        service_years=15,
        price=540_000,
        cost_per_repair_hour=12,
        failures_a_year=5,
        repair_hours=60,
        use_a_year=52_000,
        components={"battery": 0.12, "drive": 0.08, "charging": 0.3, "doors": 0.3, "brakes": 0.06, "electrics": 0.14},
    ),
    Group(
        name="Refuse truck",
        prefix="R",
        depots={"East yard": 22, "West yard": 16},
        bought=(2005, 2016),
        service_years=13,
        price=230_000,
        cost_per_repair_hour=20,
        failures_a_year=6,
        repair_hours=52,
        ageing=0.19,
        use_a_year=24_000,
        components={"hydraulics": 0.38, "bin lift": 0.27, "engine": 0.15, "brakes": 0.12, "electrics": 0.08},
    ),
    Group(
        name="Service van",
        prefix="V",
        depots={"Harbour depot": 6, "Hill depot": 5, "Riverside depot": 6, "East yard": 14, "West yard": 11},
        bought=(2007, 2016),
        service_years=10,
        service_spread=0.25,
        price=42_000,
        cost_per_repair_hour=4,
        failures_a_year=2.5,
        repair_hours=45,
        use_a_year=27_000,
        components={"engine": 0.3, "brakes": 0.25, "electrics": 0.3, "bodywork": 0.15},
    ),
    Group(
        name="Standby generator",
        prefix="G",
        depots={"Harbour depot": 3, "Riverside depot": 3, "Airport depot": 4, "East yard": 2},
        bought=(2004, 2015),
        service_years=25,
        price=65_000,
        cost_per_repair_hour=5,
        failures_a_year=2,
        repair_hours=70,
        ageing=0.04,
        use_a_year=220,
        meter_unit="h",
        reports_periods=True,
    ),
)

# Group, parameter, its true mean and spread, how many were measured, and the columns that the records give.
PARAMETERS: tuple[tuple[str, str, float, float, int, dict[str, float]], ...] = (
    ("Bus 12 m", "brake efficiency, %", 58, 3, 24, {"lower_limit": 50}),
    ("Articulated bus", "turntable play, mm", 2.2, 0.5, 12, {"upper_limit": 3}),
    ("Electric bus", "battery capacity, %", 88, 3, 10, {"lower_limit": 80, "known_sigma": 3}),
    ("Refuse truck", "hydraulic pressure, bar", 180, 7, 8, {"lower_limit": 165, "known_mean": 180}),
    ("Standby generator", "start time, s", 11, 1.5, 5, {"upper_limit": 15, "known_mean": 11, "known_sigma": 1.5}),
)

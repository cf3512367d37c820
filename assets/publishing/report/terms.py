"""The terms that the report explains where they appear, and lists at its end."""

from fleet_readiness.assets.settings import ReadinessSettings


def terms(readiness: ReadinessSettings, confidence_level: float) -> dict[str, tuple[str, str]]:
    """Each term's name and meaning, by the key that the page refers to it with."""
    level = f"{confidence_level * 100:g}%"
    hours = "For a group with a calendar, these are working hours."
    return {
        "kg": (
            "Kg",
            "The readiness coefficient: the share of time that a machine is ready rather than down after a failure, "
            "from 0 to 1. It is MTBF / (MTBF + MTTR), and leaves planned work out.",
        ),
        "recent": (
            "Recent",
            f"The last {readiness.window_months} months of the records, with any reported periods that end in them.",
        ),
        "mtbf": ("MTBF", f"Mean time between failures: hours ready, per failure. {hours}"),
        "mttr": ("MTTR", f"Mean time to repair: hours down, per failure whose length is known. {hours}"),
        "availability": (
            "Availability",
            "The share of all hours that a machine is ready. Planned work and external stops count against it.",
        ),
        "repeat": (
            "Repeat failure",
            "One that starts within 30 days of the end of the machine's last failure of the same component, or of "
            "any failure if it names no component.",
        ),
        "bounds": (
            "Bounds",
            f"The range that holds the true value with {level} confidence. Few failures make it wide.",
        ),
        "trend": (
            "Trend",
            f"A straight line through the last few years' Kg. It is called rising or falling only where it stands out "
            f"from their scatter with {level} confidence, and moves by enough to matter.",
        ),
        "ageing": (
            "Trend of failures",
            "Whether each machine's failures lie early or late in its own records, by Laplace's test at "
            f"{level} confidence. It counts failures by time, so a machine that is given less work seems to improve.",
        ),
        "change": (
            "Change a year",
            "How much a machine's failure rate changes each year, as a share of its mean rate.",
        ),
        "p_value": (
            "p-value",
            "The chance of so strong a trend if the failure rate were steady. It allows for bursts of failures.",
        ),
        "shape": (
            "Power-law shape",
            "Above 1, old machines fail more often than young ones; below 1, less. It also compares one machine with "
            "another, so it can disagree with the trend.",
        ),
        "usage": (
            "Usage between failures",
            "Distance, or hours on the meter, per failure, over the time for which both usage and failures are known.",
        ),
        "due": (
            "Due",
            "A machine is due in the year that the register sets for it, or else when its Kg or its remaining life is "
            "forecast to reach the threshold, when keeping it costs more than a new one, or when its turn comes among "
            "the retirements that the fleet can expect. One that is overdue is due in the plan's first year.",
        ),
        "critical": (
            "Near, mid and far years",
            "When the pessimistic, central and optimistic forecasts reach the threshold.",
        ),
        "backlog": ("Backlog", "Machines that are due and not yet renewed, because the budget does not reach."),
        "cycle": (
            "Cycle",
            "1 is the machine now in service. 2 is its successor, if that too wears out within the plan.",
        ),
        "methods": (
            "Forecast methods",
            "For Kg, logistic fits a curve to one machine's years, and pooled also learns from its group. For "
            "remaining life, two_pair fits a curve through four readings, and usage_rate projects the rate of use.",
        ),
        "backtest": (
            "Backtest",
            "The history is cut at earlier years and forecast forward, then compared with what happened.",
        ),
        "baseline": ("Baseline", "The simplest forecast: the last Kg repeated, or life used at its mean rate so far."),
        "coverage": ("Band held", f"How often the outcome lay within the forecast's band. About {level} is right."),
        "line": (
            "Requirement line",
            "How many machines of a group a unit is authorised to hold, and how many it needs ready. Where none is "
            "stated, one is assumed that needs 70% of those held.",
        ),
        "chance": ("Chance met", "The chance that enough machines are ready, and last the mission if there is one."),
        "calibrated": (
            "Calibrated chance",
            "The share of the coming year in which to expect enough machines, counting failures only. Unlike the "
            "chance met, it allows that a good or bad year is partly luck, and that machines may fail together.",
        ),
        "now": (
            "Ready now",
            "In no stop, planned or not, as the records end. A line with fewer than it requires is short, and is "
            "likely met again on the first day with a better than even chance.",
        ),
        "throughout": (
            "Enough throughout",
            "The chance that the ready machines never fall below the number required during a task, while repairs "
            "and the usual planned work go on.",
        ),
        "observed": (
            "Really met",
            "The share of the recent time in which enough machines were in fact ready. If it is far below the chance, "
            "machines tend to fail together.",
        ),
        "staffing": ("Staffing", "The share of its authorised machines that a unit holds."),
        "readiness": ("Readiness of a unit", "Its staffing times the chance that all its requirement lines are met."),
        "grade": (
            "Grade",
            f"Ready from a readiness of {readiness.ready * 100:g}%, limited from {readiness.limited * 100:g}%, and not "
            "ready below that. A unit that states no requirements, or has no figures, has no grade.",
        ),
        "expected": (
            "Expected ready",
            "The machines that will on average be ready and last the mission. As a share, it suits any size of unit.",
        ),
        "typical": (
            "Usual for its mix",
            "The share expected ready if each machine were as good as its group's average.",
        ),
        "completeness": (
            "Own figures",
            "The share of machines with recent records of their own. The others are given their group's Kg.",
        ),
        "kog": ("Kog", "Operational readiness: the chance that a machine is ready now and then lasts the mission."),
        "bottleneck": (
            "Gain if halved",
            "How much more of the fleet would be ready on the forecast's last day if the stay in this stage were "
            "halved. The largest marks the bottleneck.",
        ),
        "sharing": (
            "Sharing a target",
            "A group's reliability target is divided among its components: equal gives each the same, complexity goes "
            "by parts and importance, and weighted by recorded failures.",
        ),
        "posterior": ("Chance it is a cause", "The chance that the component has failed, given that the machine has."),
        "open": ("Open event", "One with no end yet. It counts as downtime to the end of the records."),
    }

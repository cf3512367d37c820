"""What is new since the run published before this one."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.publishing import changes as compared
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.settings.renewal import RenewalSettings


@facts(order=1)
def what_is_new(
    run: PublishedRun, runs: pl.DataFrame, changes: pl.DataFrame, renewal: RenewalSettings
) -> Iterator[Fact]:
    if run.is_retrospective:
        yield Fact("As of", "This run used --as-of, so it is not compared with others or kept in the history.")
        return
    regular = runs.filter(~pl.col("is_retrospective"))
    if regular.height < 2:
        return
    first_year = renewal.plan_years(run.as_of, 1)[0]
    lines = {
        "Grade lost": compared.grades_lost(changes),
        "Grade regained": compared.grades_regained(changes),
        "Newly graded": compared.newly_graded(changes),
        "Gone down": compared.gone_down(changes),
        "No longer down": compared.no_longer_down(changes),
        "Newly due": compared.newly_due(changes, first_year),
        "Renewal moved": compared.renewals_moved(changes, first_year),
        "Put off": compared.years_moved(changes, later=True),
        "Brought forward": compared.years_moved(changes, later=False),
        "New findings": compared.findings_in_words(compared.new_findings(changes)),
    }
    news = {label: text for label, text in lines.items() if text}
    since = f"the last run, whose records went to {formats.day(regular['as_of'][-2])}"
    if not news:
        text = f"No grade, due year or machine's state has changed since {since}, and there is no new finding."
        yield Fact("What is new", text, "both", is_change=True)
        return
    yield Fact("What is new", f"Since {since}. See `changes` for every row.", is_change=True)
    yield from (Fact(f"  {label}", text, is_change=True) for label, text in news.items())
    in_one_line = " ".join(f"{label}: {text}." for label, text in news.items())
    yield Fact("What is new", in_one_line, "report", is_change=True)

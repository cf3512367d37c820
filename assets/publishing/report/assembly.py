"""Calling every part of the report with the tables that it names, and writing the report's folder."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from shutil import copyfile
from typing import Any, TypeVar, cast

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_charts, all_steps
from fleet_readiness.assets.engine.computing import call_function
from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.engine.steps import Step
from fleet_readiness.assets.publishing.facts.fact import Fact, fact_parts
from fleet_readiness.assets.publishing.parts import Part, in_order, part_of
from fleet_readiness.assets.publishing.report.answers import answers_by_scope
from fleet_readiness.assets.publishing.report.page import Contents, report_page
from fleet_readiness.assets.publishing.report.section import Cards, section_parts
from fleet_readiness.assets.publishing.run_record import PublishedRun

_Result = TypeVar("_Result")
_ANSWERS, _PAGE = part_of(answers_by_scope), part_of(report_page, 0, "contents")


@cache
def report_step() -> Step:
    """The report as one step, which reads all the stored tables and the settings that its parts read."""
    steps = all_steps()
    parts: list[Step] = [_PAGE, _ANSWERS, *section_parts, *fact_parts]
    return Step(
        name="report",
        group="publishing",
        description=_PAGE.description,
        inputs=tuple(sorted({name for part in parts for name in part.inputs if name in steps})),
        settings=tuple(sorted({name for part in parts for name in part.settings})),
    )


def write_report(builder: Builder, run: PublishedRun, notices: Sequence[Notice], target: Path) -> list[Fact]:
    (target / "charts").mkdir(parents=True)
    charts = {}
    for chart in all_charts():
        files = builder.results.files(chart.name)
        charts[chart.name] = DrawnChart.read(chart, files)
        for file in (file for file in files if file.suffix in (".json", ".svg")):
            copyfile(file, target / "charts" / file.name)

    def call(part: Part[_Result], **given: Any) -> _Result:
        inputs = builder.inputs(part)
        result = call_function(part, inputs, builder.settings, run=run, charts=charts, notices=notices, **given)
        return cast(_Result, result)

    facts = [fact for part in in_order(fact_parts) for fact in call(part)]
    sections = [(part.order, section) for part in in_order(section_parts) if (section := call(part))]
    page = call(_PAGE, contents=Contents(facts, Cards("answers", call(_ANSWERS)), sections))
    (target / builder.folder.report.name).write_text(page, encoding="utf-8")
    return facts

"""`readiness adopt`."""

from pathlib import Path

import click

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning
from fleet_readiness.assets.text import printable


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--name", help='Such as "Budget 2028".  [default: Plan of its as-of day]')
@click.option("--replace", is_flag=True, help="Overwrite the plan that was adopted under this name.")
def adopt(folder: Path, name: str | None, replace: bool) -> None:
    """Keep the published plan, so that later runs say what became of it."""
    from fleet_readiness.assets.engine.lock import fleet_lock
    from fleet_readiness.assets.intake.ledger import refuse_newer_format
    from fleet_readiness.assets.publishing.adoption import adopt_plan

    fleet = FleetFolder.existing(folder)
    refuse_newer_format(fleet)
    with fleet_lock(fleet, lambda message: click.echo(message, err=True)):
        plan = adopt_plan(fleet, name, replace=replace)
    click.echo(
        f'The plan as of {plan.as_of} is adopted as "{printable(plan.name)}". From the next `readiness run`, '
        "plan_progress holds it against the records. It is kept in .readiness/kept, so back that up."
    )
    if warning := staleness_warning(fleet):
        click.echo(warning, err=True)

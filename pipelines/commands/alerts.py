"""`readiness alerts`."""

from pathlib import Path

import click

from fleet_readiness.assets.errors import FleetError, counted
from fleet_readiness.assets.folder import FleetFolder


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--test", is_flag=True, help="Send a test message to every address.")
def alerts(folder: Path, test: bool) -> None:
    """Show where alerts go, or send a test message.

    The exit status is 1 if a test message could not be sent.
    """
    fleet = FleetFolder.existing(folder)
    from fleet_readiness.assets.orchestration.alerts.delivery import address_label, deliver, trial_message
    from fleet_readiness.assets.orchestration.alerts.outbox import queue_name, read_outbox
    from fleet_readiness.assets.settings import read_settings

    settings, queues, causes = read_settings(fleet.settings), read_outbox(fleet).queues, []
    if not settings.alerts.send_to:
        raise FleetError('readiness.toml has no address for alerts. Add [alerts] with send_to = ["env:NAME"].')
    for number, setting in enumerate(settings.alerts.send_to, 1):
        label = address_label(setting, number)
        if not test:
            click.echo(f"{label}: {counted(len(queues.get(queue_name(setting), ())), 'alert')} waiting")
        elif cause := deliver(setting, trial_message(settings.name, settings.alerts.on)):
            causes.append(f"The test message to {label} could not be sent: {cause}")
        else:
            click.echo(f"A test message was sent to {label}.")
    if causes:
        raise FleetError("\n".join(causes))

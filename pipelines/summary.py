"""The screen that ends a run."""

from fleet_readiness.assets.folder import FleetFolder


def print_summary(folder: FleetFolder, *, changed: bool) -> None:
    from fleet_readiness.assets.database import open_published

    with open_published(folder) as warehouse:
        for (message,) in warehouse.sql("select message from notices").fetchall():
            print(message)
    print("Published" if changed else "Nothing changed", folder.report)

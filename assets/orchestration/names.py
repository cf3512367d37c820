"""What a fleet's assets, operations and resources are called in Dagster."""

import re
from dataclasses import dataclass

import dagster as dg


@dataclass(frozen=True)
class Names:
    """With a prefix, none of a fleet's names can clash with another fleet's or with a user's own."""

    prefix: tuple[str, ...] = ()

    def key(self, step: str) -> dg.AssetKey:
        """The key of models.NAME has two parts."""
        return dg.AssetKey([*self.prefix, *map(plain_name, step.split(".", 1))])

    def of(self, name: str) -> str:
        """For a job, schedule, sensor, operation, resource or group."""
        return "_".join([*(part.replace("-", "_") for part in self.prefix), name])

    @property
    def fleet_resource(self) -> str:
        return self.of("fleet")

    @property
    def io_manager(self) -> str:
        return self.of("fleet_tables")


def plain_name(name: str) -> str:
    """Dagster names an operation's inputs and outputs after the keys, and allows only these characters there."""
    return re.sub("[^A-Za-z0-9_]", lambda found: f"u{ord(found[0]):04x}", name)

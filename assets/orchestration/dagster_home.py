"""Each fleet's own Dagster instance, inside its private folder."""

import atexit
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import dagster as dg

from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.orchestration.resource import plain_errors

LOCATION_NAME = "readiness"


def prepare_home(folder: FleetFolder, say: Callable[[str], object]) -> Path:
    """To be called inside the fleet's lock."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    home = folder.private / "dagster"
    home.mkdir(exist_ok=True)
    if _is_damaged(home):
        say("Dagster's run history was damaged, and starts afresh. Records and results are not affected.")
        shutil.rmtree(aside := home.with_name("dagster-damaged"), ignore_errors=True)
        home.replace(aside)
        home.mkdir()
    if not (home / "dagster.yaml").exists():
        write_whole(home / "dagster.yaml", Path(__file__).with_name("dagster.yaml").read_bytes())
    return _by_plain_path(home)


def open_instance(home: Path) -> dg.DagsterInstance:
    """Users may edit its settings, to move the storage for one, so a fault there is theirs to mend."""
    try:
        with plain_errors():
            instance = dg.DagsterInstance.from_config(str(home))
            instance.get_runs_count()
    except FleetError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())
        raise FleetError(
            f"{home.resolve() / 'dagster.yaml'}: Dagster cannot start with these settings ({cause}). "
            "Correct the file, or delete it to return to the defaults."
        ) from error
    return instance


def _by_plain_path(home: Path) -> Path:
    """Dagster takes its folder's path for a wildcard and for a URL. With some names it would miss its own settings."""
    if not set(str(home)) & set("[*%#"):
        return home
    link = Path(tempfile.mkdtemp(prefix="readiness-"), "dagster")
    atexit.register(shutil.rmtree, link.parent, ignore_errors=True)
    try:
        link.symlink_to(home, target_is_directory=True)
    except OSError as error:
        raise FleetError(f"{home.parents[1]}: Dagster cannot work under a name with [ * % or #. Rename it.") from error
    return link


def _is_damaged(home: Path) -> bool:
    try:
        if (config := home / "dagster.yaml").exists() and not all(
            map(str.isprintable, config.read_text("utf-8").split())
        ):
            return True
        for database in home.rglob("*.db"):
            with closing(sqlite3.connect(database, timeout=30)) as connection:
                if connection.execute("pragma quick_check").fetchone() != ("ok",):
                    return True
    except sqlite3.OperationalError:  # a full disk or a busy file, which is no damage
        raise
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        return True
    return False

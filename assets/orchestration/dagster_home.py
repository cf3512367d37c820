"""Each fleet's own Dagster instance, inside its private folder."""

import atexit
import os
import re
import shutil
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from fleet_readiness.assets.credentials import without_addresses
from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.orchestration.resource import plain_errors
from fleet_readiness.assets.settings.encodings import marked_encoding

LOCATION_NAME = "readiness"

_DEFAULTS = Path(__file__).with_name("dagster.yaml")
_RECODED = "recoded"
# Every run needs these three. A damaged file of one old run's events harms nothing else.
_SHARED_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")


def prepare_home(folder: FleetFolder, say: Callable[[str], object]) -> Path:
    """The folder to give Dagster as its home. To be called inside the fleet's lock."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    home = folder.private / "dagster"
    home.mkdir(exist_ok=True)
    if any(_is_damaged(home / name) for name in _SHARED_DATABASES):
        say("Dagster's run history was damaged, and starts afresh. Records and results are not affected.")
        shutil.rmtree(aside := home.with_name("dagster-damaged"), ignore_errors=True)
        aside.mkdir()
        for name in ("history", "schedules"):
            if (home / name).exists():
                (home / name).replace(aside / name)
    config = home / "dagster.yaml"
    if not config.exists():
        write_whole(config, _DEFAULTS.read_bytes())
    saved = config.read_bytes()
    text = _text_of(saved)
    if text is None:
        say(f"{config} is not text, so Dagster's default settings are used. Restore the file, or delete it.")
        text = _DEFAULTS.read_text(encoding="utf-8")
    settings = _parsed(home, text)
    if text.encode() == saved:
        shutil.rmtree(home / _RECODED, ignore_errors=True)
        return _by_plain_path(home)
    return _recoded_home(_by_plain_path(home), settings)


def open_instance(home: Path) -> dg.DagsterInstance:
    """Users may edit its settings, to move the storage for one, so a fault there is theirs to mend."""
    try:
        with plain_errors():
            instance = dg.DagsterInstance.from_config(str(home))
            instance.get_runs_count()
    except FleetError:
        raise
    except Exception as error:
        raise _bad_settings(home.parent if home.name == _RECODED else home, str(error)) from None
    return instance


def _parsed(home: Path, text: str) -> dict[str, Any]:
    try:
        settings = yaml.safe_load(text) or {}
    except yaml.YAMLError as error:  # its own message quotes the line, which may hold a password
        mark = getattr(error, "problem_mark", None)
        raise _bad_settings(home, f"line {mark.line + 1} is not valid YAML" if mark else "it is not YAML") from None
    if not isinstance(settings, dict):
        raise _bad_settings(home, "it must have lines such as `name: value`")
    return settings


def _bad_settings(home: Path, cause: str) -> FleetError:
    cause = without_addresses(" ".join(cause.split()))
    cause = re.sub(r"""(password['"]?: *)('[^']*'|"[^"]*"|\S+)""", r"\1***", cause)
    return FleetError(
        f"{home.resolve() / 'dagster.yaml'}: Dagster cannot start with these settings ({cause}). "
        "Correct the file, or delete it to return to the defaults."
    )


def _text_of(saved: bytes) -> str | None:
    """None if it is no text at all. Letters outside ASCII are nearly always in comments, so any code page will do."""
    for encoding in (marked_encoding(saved[:4096]) or "utf-8", "cp1252", "latin-1"):
        try:
            text = saved.decode(encoding).removeprefix("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        return None if re.search(r"[\x00-\x08\x0e-\x1f]", text) else re.sub(r"[\x7f-\x9f]", "?", text)
    return None


def _recoded_home(home: Path, config: dict[str, Any]) -> Path:
    """Dagster reads only UTF-8, and the user's file is not ours to rewrite. A copy points at the same storage."""
    storage = {"module": "dagster._core.storage.root", "class": "LocalArtifactStorage"}
    config.setdefault("local_artifact_storage", storage | {"config": {"base_dir": str(home)}})
    if "storage" not in config:
        for key, module, name, place in (
            ("run_storage", "runs", "SqliteRunStorage", "history"),
            ("event_log_storage", "event_log", "SqliteEventLogStorage", "history/runs"),
            ("schedule_storage", "schedules", "SqliteScheduleStorage", "schedules"),
        ):
            storage = {"module": f"dagster._core.storage.{module}", "class": name}
            config.setdefault(key, storage | {"config": {"base_dir": str(home / place)}})
    (home / _RECODED).mkdir(mode=0o700, exist_ok=True)
    write_whole(home / _RECODED / "dagster.yaml", yaml.safe_dump(config).encode())
    return home / _RECODED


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


def _is_damaged(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=30)) as connection:
            return bool(connection.execute("pragma quick_check").fetchone() != ("ok",))
    except sqlite3.OperationalError:  # a full disk or a busy file, which is no damage
        raise
    except sqlite3.DatabaseError:
        return True

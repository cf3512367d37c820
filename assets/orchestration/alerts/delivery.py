"""Wording one message, and sending it to one address."""

import logging
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import get_args

from fleet_readiness.assets.credentials import resolve_address, variable_of, without_addresses, without_secrets
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.publishing.news import Alert
from fleet_readiness.assets.settings.alerts import AlertKind
from fleet_readiness.assets.text import printable

_HEADINGS = {
    "failure": "run failed",
    "short": "short of machines",
    "stale": "records are stale",
    "grade": "grade lost",
    "due": "newly due",
    "warning": "new warning",
}
_LINES, _LINE_CHARACTERS, _NAME_CHARACTERS = 6, 400, 60
_SECONDS_TO_SEND = 30
_IMPLIED_OPTIONS = {
    r"mailtos?://(?:[^/?]*:465(?:[/?]|$)|.*[?&]port=465\b)": "mode=ssl",
    r"workflows?://[^/]*\.powerplatform\.com\b": "pa=yes",
}


@dataclass(frozen=True)
class Message:
    subject: str
    body: str
    level: str = "info"  # Apprise's notify_type, by which a service picks its colour or icon


def compose(fleet_name: str, folder: FleetFolder, alerts: Sequence[Alert]) -> Message:
    """The gravest kinds come first, and every kind has a line before any has two."""
    by_kind = [[alert for alert in alerts if alert.kind == kind] for kind in get_args(AlertKind)]
    places = [(place, kind) for kind, alike in enumerate(by_kind) for place in range(len(alike))]
    shown = [by_kind[kind][place] for place, kind in sorted(sorted(places)[:_LINES], key=lambda pair: pair[::-1])]
    lines = [_as_text(alert.text, _LINE_CHARACTERS) for alert in shown]
    if len(alerts) > len(shown):
        lines.append(f"And {len(alerts) - len(shown)} more.")
    lines.append(f"Report: {folder.report}" if folder.report.exists() else f"Fleet folder: {folder.root}")
    headings = ", ".join(dict.fromkeys(_HEADINGS[alert.kind] for alert in shown))
    level = "failure" if shown[0].kind == "failure" else "warning"
    return Message(f"{_as_text(fleet_name, _NAME_CHARACTERS)}: {headings}", printable("\n".join(lines)), level)


def trial_message(fleet_name: str, kinds: Sequence[AlertKind]) -> Message:
    topics = "; ".join(_HEADINGS[kind] for kind in kinds) or "nothing, for `on` is empty"
    body = f"This is a test. This address gets the fleet's alerts about: {topics}."
    return Message(f"{_as_text(fleet_name, _NAME_CHARACTERS)}: test message", body)


def address_label(setting: str, number: int) -> str:
    """Enough to find an address in the settings, and none of its secrets."""
    variable, scheme = variable_of(setting), re.match(r"\w+(?=://)", setting.strip())
    hint = variable if variable and re.fullmatch(r"\w+", variable) else scheme[0] if scheme else "not a URL"
    return f"address {number} in send_to ({hint})"


def deliver(setting: str, message: Message) -> str | None:
    """Gives the cause if it was not delivered. It raises nothing, because an alert must never fail a run."""
    try:
        address = resolve_address(setting)
        import apprise
    except FleetError as error:
        return str(error)
    except ImportError:
        return 'Apprise is not installed. Run: pip install "fleet-readiness[alerts]"'
    with _complaints_of(logging.getLogger("apprise")) as complaints:
        try:
            service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="Fleet Readiness", interpret_emojis=False))
            if not service.add(completed(address)):
                return "it is not a URL that Apprise accepts. See docs/alerts.md for examples."
            # Declared as text, it is escaped for each service that takes HTML or Markdown.
            if service.notify(
                message.body, message.subject, message.level, body_format="text", timeout=_SECONDS_TO_SEND
            ):
                return None
        except Exception as error:
            complaints.append(f"{type(error).__name__}: {error}")
    # Any part of an Apprise URL may be a token, even the one in the place of a host.
    parts = [part for part in re.split(r"[:/@?&=#,\s]+", address.partition("://")[2]) if len(part) > 2]
    cause = " ".join(without_secrets(complaints[0], parts).split())[:300] if complaints else "there was no answer"
    return f"{cause.rstrip('.')}."


def completed(address: str) -> str:
    """With the option that Apprise does not infer: mail on port 465 is encrypted from the start, and Microsoft's
    present webhooks have another path than those that it has retired."""
    for pattern, option in _IMPLIED_OPTIONS.items():
        if re.match(pattern, address) and not re.search(f"[?&]{option.partition('=')[0]}=", address):
            return f"{address}{'&' if '?' in address else '?'}{option}"
    return address


def _as_text(text: str, width: int) -> str:
    """On one line, and unable to call a whole chat room."""
    line = printable(" ".join(without_addresses(text).split()))
    line = line if len(line) <= width else textwrap.wrap(line, width - 1)[0] + "…"
    return re.sub(r"(?<!\w)@(?=\S)|<(?=!\w)", "\\g<0>\N{WORD JOINER}", line)


@contextmanager
def _complaints_of(logger: logging.Logger) -> Iterator[list[str]]:
    """Keeps a library's log from every other handler, for it may quote an address."""
    complaints: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            complaints.append(record.getMessage())

    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [Collector(logging.WARNING)], False
    try:
        yield complaints
    finally:
        logger.handlers, logger.propagate = before

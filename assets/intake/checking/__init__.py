"""How a run would read the inbox, found without storing anything. It imports no steps, so that it starts quickly."""

from fleet_readiness.assets.intake.checking.files import CheckedFile, CheckedInbox, check_inbox
from fleet_readiness.assets.intake.checking.text import inbox_lines

__all__ = ["CheckedFile", "CheckedInbox", "check_inbox", "inbox_lines"]

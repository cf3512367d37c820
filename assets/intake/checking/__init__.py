"""How a run would read the inbox, found without storing anything. It imports no steps, so that it starts quickly."""

from fleet_readiness.assets.intake.checking.figures import figure_lines, starting_figures
from fleet_readiness.assets.intake.checking.files import CheckedFile, CheckedInbox, check_inbox
from fleet_readiness.assets.intake.checking.text import inbox_lines

__all__ = ["CheckedFile", "CheckedInbox", "check_inbox", "figure_lines", "inbox_lines", "starting_figures"]

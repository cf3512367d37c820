"""Guessing [[source]] entries for files that are not recognised, for a person to check."""

from fleet_readiness.assets.intake.proposing.entries import Proposal, propose, settings_template

__all__ = ["Proposal", "propose", "settings_template"]

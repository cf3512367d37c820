"""Guessing [[source]] entries for files that are not recognised, for a person to check.

    survey.py     finds the layouts of table, and samples their columns
    machines.py   finds each one's column of machines
    guessing.py   drafts its sources, with events.py, register.py, meters.py, periods.py, wide.py and lookups.py
    trial.py      tries each draft on its file
    entries.py    writes them out

Where columns compete, each gets points for its name and its values. The points have no unit. They were set so that the
layouts in tests/setting_up/layouts.toml come out right: add a layout there before changing one.
"""

from fleet_readiness.assets.intake.proposing.entries import Proposal, propose, settings_template

__all__ = ["Proposal", "propose", "settings_template"]

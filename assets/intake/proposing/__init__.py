"""Proposing [[source]] entries. A guess that the values do not bear out becomes a question.

    survey.py     finds the layouts of table, and samples their columns
    machines.py   finds each one's column of machines, and holdings.py the kind of record that it holds
    guessing.py   drafts its sources, with events.py, register.py, meters.py, periods.py, wide.py and lookups.py
    trial.py      tries each draft on its file
    entries.py    puts the questions, and writes the drafts out

The drafts follow from the tables and the answers so far, and are made again after an answer that differs from its
default. Where columns compete, each gets points, which have no unit and only choose the default. For a file that comes
out wrong, add a test of the values or a question, and its layout to tests/setting_up/layouts.toml.
"""

from fleet_readiness.assets.intake.proposing.entries import Proposal, propose, settings_template

__all__ = ["Proposal", "propose", "settings_template"]

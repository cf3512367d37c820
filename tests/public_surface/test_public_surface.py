"""A program written against a release keeps working: each file here records what one release offered."""

from pathlib import Path

import pytest

from support.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
REQUIRED = " is required"


def breaks(released, current):
    """What was removed, and what an old command or function newly requires."""
    removed = [line for line in released if line not in current and not line.endswith(REQUIRED)]
    demanded = [
        line
        for line in current
        if line.endswith(REQUIRED) and line not in released and " ".join(line.split()[:2]) in released
    ]
    return removed + demanded


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_everything_that_a_release_offered_is_still_there(release):
    assert breaks(set(release.read_text(encoding="utf-8").splitlines()), set(surface())) == []


def test_a_removal_or_a_new_demand_is_a_break_and_an_addition_is_not():
    released = {"command run", "command run --full"}
    assert breaks(released, {"command run"}) == ["command run --full"]
    assert breaks(released, released | {"command run --to is required"}) == ["command run --to is required"]
    assert breaks(released, released | {"command run --to", "command check argument 0 is required"}) == []

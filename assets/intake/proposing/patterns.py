"""What to write for `files`."""

import glob
import os.path
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from fleet_readiness.assets.settings import Source


def patterns_for(alike: Sequence[str], all_names: Sequence[str]) -> list[str]:
    """A pattern that takes next month's file too, if it takes no file of another layout.

    >>> patterns_for(["orders-2024-01.csv"], ["orders-2024-01.csv", "buses.csv"])
    ['orders*.csv']
    >>> patterns_for(["May.zip/jobs.csv", "June.zip/jobs.csv"], ["May.zip/jobs.csv", "June.zip/jobs.csv", "a.csv"])
    ['jobs.csv']
    """
    for names in ([PurePosixPath(name).name for name in alike], alike):
        pattern = _pattern(names)
        if pattern and {*filter(Source(files=pattern).matches, all_names)} == {*alike}:
            return [pattern]
    return list(alike)


def _pattern(names: Sequence[str]) -> str | None:
    suffix = PurePosixPath(names[0]).suffix
    stem = os.path.commonprefix([name.removesuffix(suffix) for name in names])  # noqa: RUF071
    start = re.sub(r"[-_ .(0-9]*[0-9][-_ .)]*$", "", stem)
    if len({*names}) == 1 and start in (stem, ""):
        return names[0]
    # A pattern of the ending alone would claim whatever is added later.
    return f"{glob.escape(start)}*{suffix}" if start or len(names) > 2 else None

"""Helps for tests of the inbox and the store."""

import io
import os
import zipfile

from fleet_readiness.assets.intake.ledger import read_ledger, write_ledger


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def as_published(fleet):
    """Load the inbox and mark it as a run that published would, which takes far longer."""
    fleet.build("file_versions")
    ledger = read_ledger(fleet.folder)
    for version in ledger.versions:
        version.is_published = True
    write_ledger(fleet.folder, ledger)
    return fleet


def flip_a_bit(path):
    """Damage as a failing disk does it, which leaves the file's size and time alone."""
    status, content = path.stat(), bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

"""What a look into a zipped workbook finds before it is opened: its size, and what the reader of cells leaves out."""

from dataclasses import dataclass, field

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.sheets import check_width

NO_RESULT = "a formula that was never calculated"
Faults = dict[int, dict[int, str]]  # errors such as #REF!, by row and column, from 0


@dataclass
class WorkbookScan:
    has_per_cent_cells: bool = True  # where it cannot be told, the values decide
    faults: dict[str, Faults] = field(default_factory=dict)  # by sheet
    is_ods: bool = False
    new_parts: dict[str, bytes] = field(default_factory=dict)  # to be read in place of the archive's, by name
    row_numbers: dict[str, list[int]] = field(default_factory=dict)  # by sheet, where rows were moved up


def check_span(sheet: str, height: int, width: int) -> None:
    """Refuses a sheet whose filled cells span too large a rectangle, for all of it is held in memory."""
    check_width(width)
    if width * height > limits.SHEET_CELLS:
        raise UnreadableError(
            f'sheet "{sheet}" spans {height:,} rows and {width:,} columns, and the limit is '
            f"{limits.SHEET_CELLS:,} cells. Delete any stray cells far from the table, or save it as CSV."
        )

"""Why a file or a sheet cannot be read."""


class UnreadableError(Exception):
    """Why a file is refused. The file's name is put in front by whoever knows it."""


class UnrecognisedError(UnreadableError):
    """A sheet is not what was looked for. Another sheet of the workbook may be."""

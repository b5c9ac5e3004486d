"""The error that users see."""


class DrapeError(Exception):
    """A problem that the user can mend. The message names the object, the cause and the fix."""

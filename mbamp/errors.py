"""The errors and warnings that users meet."""


class MbampError(Exception):
    """A job is wrong or cannot be computed. The message names the cause."""


class InputError(MbampError):
    """A job, a file or an argument is wrong."""


class UnsupportedError(MbampError):
    """The job is valid, but the chosen method cannot compute it."""


class SingularError(UnsupportedError):
    """The integral is singular at this point."""


class FormError(MbampError):
    """FORM is missing, failed or died."""


class ConvergenceWarning(UserWarning):
    """A result missed its tolerance. Its errors still hold."""

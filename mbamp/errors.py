"""The errors and warnings that users meet."""


class MbampError(Exception):
    """A job is wrong or cannot be computed. The message names the cause. All other errors of mbamp derive from it.

    Examples:
        >>> import mbamp
        >>> try:
        ...     mbamp.evaluate({})
        ... except mbamp.MbampError as error:
        ...     print(error)
        `topology` is missing
    """


class InputError(MbampError):
    """A job, a file or an argument is wrong.

    Examples:
        >>> import mbamp
        >>> try:
        ...     mbamp.evaluate({"topology": "box"}, rtol=0)
        ... except mbamp.InputError as error:
        ...     print(error)
        rtol and atol cannot both be 0
    """


class UnsupportedError(MbampError):
    """The job is valid, but the chosen method cannot compute it.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "bubble", "invariants": {"s1": -1.0}, "order": 1}
        >>> try:
        ...     mbamp.evaluate(job, "reduction")
        ... except mbamp.UnsupportedError as error:
        ...     print(error)
        reduction stops at the finite term, and this job asks for eps^1
    """


class SingularError(UnsupportedError):
    """The integral is singular at this point, so no method can compute it. This is a kind of `UnsupportedError`.

    Examples:
        >>> import mbamp
        >>> try:  # The derivative of a bubble diverges at its threshold.
        ...     mbamp.form_factors("DB0", [4.0], [1.0, 1.0])
        ... except mbamp.SingularError:
        ...     print("singular")
        singular
    """


class CompilerError(UnsupportedError):
    """A method's code cannot be compiled in this installation. It is not public: users catch `UnsupportedError`."""


class FormError(MbampError):
    """FORM, which does the algebra of numerators, is missing, failed or died.

    Examples:
        >>> import mbamp
        >>> try:
        ...     print(mbamp.tensor_polynomials("triangle", rank=2)[2])
        ... except mbamp.FormError as error:
        ...     print("FORM does not work here:", error)
        -v.v/2
    """


class ConvergenceWarning(UserWarning):
    """A result missed its tolerance. Its errors still hold.

    Examples:
        >>> import mbamp
        >>> import warnings
        >>> job = {"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}}
        >>> with warnings.catch_warnings(action="error", category=mbamp.ConvergenceWarning):
        ...     try:
        ...         mbamp.evaluate(job, "reduction", rtol=1e-30)
        ...     except mbamp.ConvergenceWarning:
        ...         print("no double holds 30 digits")
        no double holds 30 digits
    """


class RoundingWarning(UserWarning):
    """An invariant looks like rounding noise, and the infrared poles depend on whether it is. It was used as given.

    Examples:
        >>> import mbamp
        >>> import warnings
        >>> job = {"topology": "triangle", "invariants": {"s1": -1e-17, "s3": -1.0}}
        >>> with warnings.catch_warnings(action="ignore", category=mbamp.RoundingWarning):
        ...     print(f"{mbamp.evaluate(job)[-1].real:.4f}")  # ln(s3 / s1) / (s1 - s3)
        39.1439
    """

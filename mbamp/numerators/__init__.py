"""One-loop numerators at a point: polynomials in the loop momentum, and from them the polynomials h_r.

"The paper" is C. Anastasiou and A. Daleo, hep-ph/0511176. This package is its section IV. Read in this order:

1. `integrands` turns a job into polynomials over `propagators`, in the basis that `frame` chooses.
2. `polynomial` is their arithmetic, on the tables of `monomials` and `sparse_maps`.
3. `expansion` evaluates a syntax tree, with `traces`, `components` and the package `dirac`.
4. `generic` defines the h_r, and gets them from FORM. `form_process` and `form_driver` only run that program.
5. `weighted_moments` applies the h_r to a polynomial, and `ultraviolet` reads the ultraviolet pole from the result.

The package `multiloop` has the numerators of two and more loops.

`benchmarks/templates.py` and `amplitudes.py` time this package, and `calibration.py` tests the errors of the templates,
to which its shaken copies contribute.
"""

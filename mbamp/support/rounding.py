"""How large a difference counts as rounding, for each kind of number. All are relative."""

DOUBLE_ROUNDING = 2.0**-53
"""Of one operation in double precision."""

# The user's input. These decide whether a leg is on its mass shell, and so which poles an integral has.
SHELL_ROUNDING = 8 * DOUBLE_ROUNDING
"""Of a given invariant, relative to the mass² that it stands for. It covers two ways of squaring one mass."""
INVARIANT_ROUNDING = 4e-15
"""Of an invariant, relative to those from which it may have been computed."""
MOMENTUM_ROUNDING = 1e-13
"""Of a component, relative to the largest of any leg. It leaves room for a generator's boosts and rescalings."""
SOFT_SHARE = 0.01
"""A soft leg has this share of that, since boosts round it relative to its own size. It covers a sum of hard legs."""
DOUBTFUL_ROUNDING = 1e-11
"""Between `MOMENTUM_ROUNDING` and this, a difference may be either noise or meant, whatever digits the numbers show."""
LEAST_ROUNDING = 4 * DOUBLE_ROUNDING
"""What even carefully computed momenta and invariants have. Shells that it does not tell apart are in doubt."""
MISSES_IN_DOUBT = 4.0
"""A square that misses its shell shows its own noise. Another shell within so many such misses is in doubt too."""
REPLACEABLE = 1e-3
"""Relative to an invariant's distance from a shell. A value that differs by less is the same one with other digits."""
SPREADSHEET_ROUNDING = 1e-4
"""Of a sum or a mean, relative to its terms, where a spreadsheet shows fewer digits than it holds."""

# Zeros that the templates must recognise.
SCALE_ROUNDING = 4e-16
"""Of a sum of a few masses² and invariants, relative to its parts. A scale that is left would cost a fold."""
WEIGHT_ROUNDING = 1e-15
"""Of a moment's weight beyond one loop, relative to the sum of its terms' sizes."""
PIVOT_ROUNDING = 1e-14
"""Of a pivot or a form of the lowering, relative to the largest."""

# Results.
LATTICE_ROUNDING = 1.5e-15
"""Of a lattice sum, relative to the sum of its terms' sizes. `benchmarks/calibration.py` tests it."""
RESULT_ROUNDING = 1e-14
"""What the last digits of the input and of the output leave open in a check, relative to the largest coefficient."""

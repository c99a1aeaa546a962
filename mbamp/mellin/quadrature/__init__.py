"""Integrals of products of Gamma functions, summed on a lattice as a tensor network. Nothing here knows any physics.

The entry is `scheme.scheme_for`. It leads to a `Rule` for each *resolution*, which asks for a relative error of about
exp(−resolution). Read the files in this order:

What is integrated
    integrand     the integral, and the symbols that all other files use
    jets, gamma   truncated Taylor series, and those of the Gamma function

Where the nodes go
    contour       the contours, which keep away from the poles
    aliasing      the step of the lattice, and the cosets that let it be coarser
    rays          how the integrand decays and oscillates far out
    geometry      the region in which it matters
    undamped      tapers and the stretched axis, for directions without exponential decay
    cones         which undamped ray gets which of those two
    stationary    the search for stationary points of the phase, which would defeat a taper
    thresholds    the tails that fall only like a power along those
    extrapolation the weights with which such tails cancel between tapers of several lengths

How the sum is done
    spaces        the linear algebra of integer forms
    tree          the order in which the tables are multiplied
    plan          the axes of each of these steps
    components    the variants and Taylor coefficients that each step carries
    layout        tree, plan and components for one integrand on one lattice
    grid          the range of every axis, and the forecast of time and memory
    slicing       how a sum that is too large is cut into slices
    tables        the values of the Gamma functions
    contraction   the compiled loops, and the layout of their memory

Putting both together
    rule          one lattice sum, ready to run
    blend         a weighted sum of rules
    scheme        the rules of one integrand at all resolutions

The engine estimates errors by comparing resolutions, so most tuned constants here change only the time. Those that set
the step, the ranges and the tapers also decide whether that comparison can be trusted. Each file names the benchmark
for its constants.
"""

"""Numerators beyond one loop, as exact polynomials. Nothing here knows how the integral is then done.

1. `scalar_products` turns a syntax tree into a polynomial in scalar products, ε and Feynman parameters.
2. `averaging` integrates the loop momenta out of it, which leaves polynomials in the Feynman parameters.
3. `weights` lays those out for evaluation at a point.
"""

"""Numerators at a point: polynomials in the loop momentum, and through FORM the polynomials h_r of each dimension."""

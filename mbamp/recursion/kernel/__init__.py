"""The compiled path of a point, from momenta to Laurent series. Nothing here allocates or raises.

For a set S of n lines, with Y_ij = m_i² + m_j² − (q_i − q_j)², Δ = ½ xᵀYx and a monomial x^a, the *moments* are

    F_S[a](ν; λ) = Γ(ν) ∫ dⁿx δ(1 − Σx) x^a (Δ + λ)^(−ν),

and the scalar integral in d dimensions is (−1)ⁿ F_S(n − d/2; 0). Take b and ρ with Y b = 2ρ (1, …, 1), and σ = Σ b_k,
so that σ is proportional to the Gram determinant and ρ to det Y. Stokes' theorem on the simplex gives

    σ (n − 1 − 2ν) F_S(ν; λ) + 2 (ρ + σλ) F_S(ν + 1; λ) = Σ_k b_k F_(S∖k)(ν; λ),                                 (1)
    Σ_j Y_ij F_S[a + e_j](ν) = (2ν − n − |a| − 1) F_S[a](ν − 1) + R_i[a](ν − 1),                                 (2)
    Σ_j F_S[a + e_j](ν) = F_S[a](ν),                                                                             (3)

where R_i[a] is a_i F_S[a − e_i], or F_(S∖i)[a] if a_i = 0. A *level* k stands for ν = k + ε, or k + ½ + ε in an odd
dimension. All moments are stored times Γ(1 − ε), or Γ(½ − ε).

The lanes of a number serve two ends. In the sums over λ they are nodes. Everywhere else the first lane is the value,
and the others are *copies* whose inputs were shaken by their errors, so that their spread measures the digits lost.
"""

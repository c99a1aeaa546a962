"""The compiled path of a point, from momenta to Laurent series. Nothing here allocates or raises.

For a set S of n lines, with Y_ij = m_i² + m_j² − (q_i − q_j)², Δ = ½ xᵀYx and a monomial x^a, the *moments* are

    F_S[a](ν; λ) = Γ(ν) ∫ dⁿx δ(1 − Σx) x^a (Δ + λ)^(−ν),

and the scalar integral in d dimensions is (−1)ⁿ F_S(n − d/2; 0). Take b and ρ with Y b = 2ρ (1, …, 1), and σ = Σ b_k,
so that σ is proportional to the Gram determinant and ρ to det Y. Then

    σ (n − 1 − 2ν) F_S(ν; λ) + 2 (ρ + σλ) F_S(ν + 1; λ) = Σ_k b_k F_(S∖k)(ν; λ),                                 (1)
    Σ_j Y_ij F_S[a + e_j](ν) = (2ν − n − |a| − 1) F_S[a](ν − 1) + R_i[a](ν − 1),                                 (2)
    Σ_j F_S[a + e_j](ν) = F_S[a](ν),                                                                             (3)

where R_i[a] is a_i F_S[a − e_i], or F_(S∖i)[a] if a_i = 0. Other files name these equations by their numbers.

Derivation. (3) is Σx = 1. For (2), take f = Γ(ν − 1) x^a Δ^(1 − ν) (Σx)^(2ν − n − |a| − 1), which is homogeneous of
degree 1 − n. For such a function, Stokes' theorem says that the integral of ∂f/∂x_i over the simplex is minus that of f
over its face x_i = 0. The derivative's three terms and that face are (2). Now set a = 0, raise ν by one, multiply by
b_i and sum over i: that is (1) at λ = 0. Adding λ to every mass² keeps b and turns ρ into ρ + σλ.

Words that all files use:

    level        The whole number k in ν = k + ε, or in ν = k + ½ + ε in an odd dimension. One level less is two
                 dimensions more. All moments are stored times Γ(1 − ε), or Γ(½ − ε).
    face         A set of lines without one of them.
    word         One of the doubles whose sum is a number: there are one, two, four or eight.
    lane, copy   Each number is a vector of eight lanes. In the sums over λ they are nodes. Everywhere else the first
                 lane is the value, and the others are copies whose inputs were shaken by their errors, so that their
                 spread measures the digits lost.

The copies take the first lane's branches, and cannot see a wrong one. So each decision that something is zero or small
needs a proved condition, or a bound in the error. docs/recursion.md lists them.

Read `records` for the input, and then follow the calls from `batch` through `point` to `diagrams`. A routine that
returns a bool, and says nothing else of it, returns False if the workspace is too small.

Unless a constant says otherwise, `benchmarks/stress.py` tests those that decide errors, and `benchmarks/collier.py`
times those that decide speed.
"""

"""Exact algebra of Mellin–Barnes integrals: from a loop to contour integrals that can be expanded in ε.

"The paper" is C. Anastasiou and A. Daleo, hep-ph/0511176. This package is its sections II and III. Read in this order:

1. `forms` has the linear forms, and `representation` the integral that is made of them.
2. `oneloop` derives the representation of one loop.
3. `barnes` removes folds by Barnes' lemmas.
4. `continuation` takes a representation to ε = 0. It begins at the point from `start`, heads for the one from
   `destination`, and collects `residues` on the way.
5. `template_store` stores the result, and `eps_expansion` says how to expand each of its terms in ε.

Any contour that avoids the poles gives the same value, so the tuned constants here decide only the cost, and what is
refused. `benchmarks/direct.py`, `templates.py` and `multi_loop.py` show their effect.
"""

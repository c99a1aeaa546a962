"""One-loop integrals by the Mellin–Barnes recursion in the dimension (Phan and Riemann, arXiv:1812.10975).

The mathematics is in `kernel`, which is compiled; its docstring is the place to start. The modules here are Python:

    problems     turns a job into the kernel's records, once for all points. It uses the next four.
    squares      lists the invariants that the diagrams need.
    programs     writes a numerator as instructions.
    sharing      finds the sets of lines that several diagrams have in common.
    lookups      holds monomials and FORM's terms.
    packing      turns a batch of points into the kernel's arrays.
    entries      compiles and loads the kernel in each precision.
    running      hands points to it, on all cores, within a time limit.
"""

"""One-loop integrals by the Mellin–Barnes recursion in the dimension (Phan and Riemann, arXiv:1812.10975).

The modules here prepare a job once and hand points to `kernel`, which is compiled.
"""

"""Routines on vectors of numbers in any precision, compiled by numba into object code that needs no Python.

To write or read a routine, you need only these two:

    language     the numbers, arrays and records that a routine may use.
    elementary   logarithms, roots and exponentials, written in that language.

`declarations` holds the language's classes. `plain_numbers` and `plain_memory` let a routine run without the compiler.
The others make machine code of it:

    machine_code   gives a routine's code from the cache. Only if it is not there does it start `compiler`.
    compiler       runs numba's passes, in a process of its own.
    extension      tells numba what each name of `language` does, with the types of `kinds`.
    operations     writes complex arithmetic as LLVM instructions, and `arithmetic` that of numbers in several words.
"""

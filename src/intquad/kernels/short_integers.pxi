# Python's integers as machine integers, where they are short enough that no product overflows.

from cpython.long cimport PyLong_AsLongLongAndOverflow

cdef enum:
    SHORT = 1 << 30  # Below it, the product of a number and the difference of two others is under 2^61.


cdef inline long long as_short(number) except? -1:
    """The number, or SHORT if it is None or that large in size."""
    cdef int overflow
    if number is None:
        return SHORT
    cdef long long value = PyLong_AsLongLongAndOverflow(number, &overflow)
    return SHORT if overflow or value >= SHORT or value <= -SHORT else value

# cython: language_level=3, boundscheck=False, wraparound=False
"""Scalar products of short vectors. Machine integers are used only while they cannot overflow."""

include "../kernels/short_integers.pxi"

cdef long long FULL = <long long>1 << 62


cpdef dot(a, b):
    cdef Py_ssize_t i
    cdef tuple left = tuple(a), right = tuple(b)
    cdef Py_ssize_t done = 0, size = min(len(left), len(right))
    cdef long long x, y, start = 0
    while done < size and -FULL < start < FULL and type(left[done]) is int and type(right[done]) is int:
        x, y = as_short(left[done]), as_short(right[done])
        if x == SHORT or y == SHORT:
            break
        start, done = start + x * y, done + 1
    cdef object total = start
    for i in range(done, size):
        total = total + left[i] * right[i]
    return total


def combination(weights, rows):
    cdef list total = [0] * len(rows[0])
    cdef tuple entries
    cdef Py_ssize_t i
    for weight, row in zip(weights, rows):
        if weight:
            entries = tuple(row)
            for i in range(min(len(total), len(entries))):
                if entries[i]:
                    total[i] = total[i] + weight * entries[i]
    return total


def dots(rows, columns):
    cdef list rights = [tuple(column) for column in columns]
    return [[dot(left, right) for right in rights] for left in [tuple(row) for row in rows]]

# Polynomials on a box, in machine integers that cannot overflow.

from libc.math cimport fabs

include "../../kernels/memory.pxi"

ctypedef long long whole

cdef whole HUGE = <whole>1 << 61  # beyond every value and every partial sum


cdef struct Monomial:
    whole c
    int first, degree  # its factors, in `factors`


cdef class Polynomials(Memory):
    cdef int size, monomial_count, factor_count
    cdef Monomial *monomials
    cdef int *factors
    cdef double *reach

    cdef int reserve(self, list lo, list hi, list polynomials) except -1:
        """Raises OverflowError unless values, slopes and their products with widths stay under HUGE / 2."""
        cdef int i
        cdef size_t monomials = 0, factors = 0
        cdef double total, term
        cdef tuple monomial
        self.size = len(lo)
        self.reach = <double *>self.zeros(self.size, sizeof(double))
        for i in range(self.size):
            self.reach[i] = max(fabs(<whole>lo[i]), fabs(<whole>hi[i]), 1.0)
            if self.reach[i] > HUGE / 4:
                raise OverflowError
        for p in polynomials:
            total = 0
            for monomial, c in (<dict>p).items():
                term = fabs(<whole>c) * (1 + 4 * len(monomial))
                for i in monomial:
                    term *= self.reach[i]
                total += term
                monomials += 1
                factors += len(monomial)
            if total > HUGE / 2:
                raise OverflowError
        self.monomials = <Monomial *>self.zeros(monomials * sizeof(Monomial) + factors * sizeof(int), 1)
        self.factors = <int *>(self.monomials + monomials)
        return 0

    cdef int add_monomial(self, tuple monomial, whole c) except -1:
        self.monomials[self.monomial_count] = Monomial(c, self.factor_count, len(monomial))
        self.monomial_count += 1
        for i in monomial:
            self.factors[self.factor_count] = i
            self.factor_count += 1
        return 0

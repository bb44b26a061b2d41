# Points read off the relaxation: its solution, grid points near it, and the blame for the gap between them.


cdef class Rounding(Cuts):
    def solution(self):
        cdef int i
        cdef double s
        point = []
        for i in range(self.k):
            s = self.row(i)[self.n]
            point.append(min(s, self.hi[i]) if s > self.lo[i] else self.lo[i])
        return point

    cdef double value(self, int q, double *s) noexcept:
        cdef Term term
        cdef double total = 0
        for term in self.terms[self.starts[q] : self.starts[q + 1]]:
            total += term.c * s[term.i] * s[term.j]
        return total

    def blame(self):
        """Each variable's share of the error that lifting makes in the objective and violated constraints.

        Returns the shares, the error in the objective, and whether a constraint is violated.
        """
        cdef int i, q, k = self.k
        cdef double error, weight
        cdef bint violated = False
        cdef double *s = self.moments + k * (k + 1)
        cdef Term term
        self.read_moments()
        memset(self.images, 0, k * sizeof(double))
        for q in range(self.quadratic_count):
            if q and self.value(q, s) > -1e-8 - 4 * self.allowance:
                continue
            violated |= q > 0
            weight = -1 if q else 1
            for term in self.terms[self.starts[q] : self.starts[q + 1]]:
                if term.j == k:
                    continue
                error = weight * term.c * s[term.i] * s[term.j]
                if self.column[term.i * (k + 1) + term.j] >= 0:
                    error -= weight * term.c * self.moments[term.i * (k + 1) + term.j]
                else:
                    error -= self.least(term.i, term.j, weight * term.c)
                self.images[term.i] += max(error, 0)
                self.images[term.j] += max(error, 0)
        return [self.images[i] for i in range(k)], self.value(0, s) - self.row(self.n)[self.n], violated

    cdef bint satisfies(self, double *s, double margin) noexcept:
        cdef int i
        for i in range(self.row_count):
            if not dot(self.factor(i), s, self.k + 1) >= margin:
                return False
        for i in range(1, self.quadratic_count):
            if not self.value(i, s) >= margin:
                return False
        return True

    cdef inline double snap(self, int i, double x) noexcept:
        if self.steps[i] > 1e-15:
            x = rint(x / self.steps[i]) * self.steps[i]
        return min(max(x, self.lo[i]), self.hi[i])

    cdef (double, double) along(self, int q, double *s, int i) noexcept:
        """The curvature and slope of a quadratic along coordinate i."""
        cdef Term term
        cdef double curvature = 0, slope = 0
        for term in self.terms[self.starts[q] : self.starts[q + 1]]:
            if term.i == i:
                slope += term.c * s[term.j]
            if term.j == i:
                slope += term.c * s[term.i]
                curvature += term.c * (term.i == i)
        return curvature, slope

    cdef bint improve(self, double *s, int i, double margin) noexcept:
        """Move coordinate i to the best grid value that the rows allow, or part of the way."""
        cdef int r, attempt
        cdef double c, slack, move, old = s[i], down = self.lo[i] - old, up = self.hi[i] - old
        cdef double curvature, slope, step = self.steps[i]
        for r in range(self.row_count):
            c = self.factor(r)[i]
            if c != 0:
                slack = max(dot(self.factor(r), s, self.k + 1) - margin - 0.5 * fabs(margin), 0)
                down, up = (max(down, -slack / c), up) if c > 0 else (down, min(up, -slack / c))
        if step > 1e-15:
            down, up = -floor(-down / step) * step, floor(up / step) * step
        curvature, slope = self.along(0, s, i)
        if curvature > 0:
            move = min(max(-slope / (2 * curvature), down), up)
        else:
            move = down if (curvature * down + slope) * down < (curvature * up + slope) * up else up
        for attempt in range(4):
            s[i] = self.snap(i, old + move)
            move = s[i] - old
            if (curvature * move + slope) * move > -1e-15:
                break
            if self.quadratic_count == 1 or self.satisfies(s, margin):
                return True
            move *= 0.5
        s[i] = old
        return False

    def round(self, list start, list centre, double margin):
        """A grid point that seems to beat the level, or None.

        Takes the first point from `start` towards `centre` whose rounding meets every constraint
        by `margin`, and descends from it one coordinate at a time.
        """
        cdef int i, sweep, k = self.k
        cdef double share = 0
        cdef bint moved
        cdef double *s = self.images
        cdef double *ends = self.matrix
        for i in range(k):
            ends[i], ends[k + i] = start[i], centre[i]
        s[k] = 1
        while True:
            for i in range(k):
                s[i] = self.snap(i, ends[i] + share * (ends[k + i] - ends[i]))
            if self.satisfies(s, margin):
                break
            if share >= 1:
                return None
            share = min(share * (4 if share < 0.01 else 1.5), 1) if share else 1e-12
        for sweep in range(8):
            moved = False
            for i in range(k):
                moved |= self.improve(s, i, margin)
            if not moved:
                break
        return [s[i] for i in range(k)] if self.value(0, s) <= self.high[self.n] + 1e-12 else None

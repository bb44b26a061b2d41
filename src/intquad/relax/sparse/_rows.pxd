from libc.stdint cimport int64_t


cdef struct Row:
    int start, end  # of its entries
    int exponent  # The row is a fact of the proof, divided by 2^exponent.
    bint is_exact  # whether doubles hold its coefficients
    double low, high
    int64_t low_name, high_name  # of the facts that give the two sides


cdef class Rows:
    cdef readonly int size, count, own
    cdef readonly double work
    cdef Row *rows
    cdef int *columns
    cdef double *values
    cdef int row_room, entry_room
    cdef const unsigned char[::1] whole
    cdef int[::1] column_starts, column_rows, queue, touched, used
    cdef unsigned char[::1] is_waiting, is_touched
    cdef double[::1] slopes, masses, weights
    cdef int touched_count, used_count
    cdef double constant, constant_mass

    cdef int reserve(self, int rows, int entries) except -1
    cdef void begin(self) noexcept
    cdef void add_term(self, int j, double a) noexcept
    cdef void add_multiple(self, int i, double y) noexcept
    cdef double greatest(self, const double *lo, const double *hi) noexcept
    cdef int revise(self, int i, int sign, double *lo, double *hi, list moves) except -2

cimport cython
from fairuav_ros.planning.search.tours cimport Tours

@cython.final
cdef class Moves:
    cdef Tours t
    cdef int[::1] queue, queued
    cdef int[:, ::1] spare
    cdef int waiting

    cdef void push(self, int node) noexcept nogil
    cdef void descend(self) noexcept nogil
    cdef bint improve(self, int u) noexcept nogil
    cdef bint within(self, int g, int i, int j) noexcept nogil
    cdef bint between(self, int u, int v) noexcept nogil
    cdef bint reverse(self, int g, int first, int last) noexcept nogil
    cdef bint shift(self, int g, int first, int last, int gap) noexcept nogil
    cdef bint exchange(self, int a, int i, int j, int b, int k, int m) noexcept nogil
    cdef void swap(self, int a, int i, int j, int b, int k, int m) noexcept nogil
    cdef double length_with(self, int a, int i, int j, int b, int k, int m) noexcept nogil
    cdef void splice(self, int row, int a, int i, int j, int b, int k, int m) noexcept nogil
    cdef void adopt(self, int row, int g, int count) noexcept nogil
    cdef double ends(self, int left, int head, int tail, int right) noexcept nogil
    cdef void flip(self, int g, int first, int last) noexcept nogil
    cdef void wake(self, int g, int first, int last) noexcept nogil

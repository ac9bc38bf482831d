cimport cython

from fairuav_ros.planning.search.dice cimport Dice
from fairuav_ros.planning.search.tours cimport Tours


@cython.final
cdef class Exchanger:
    cdef Tours _tours
    cdef Dice _dice
    cdef int[:, ::1] _neighbours
    cdef int[::1] _one, _other, _joined

    @cython.locals(a=int, b=int, within=bint, turned=bint)
    cdef int reconnect(self, double allowance_j) noexcept nogil
    cdef double _added_j(self, int a, int b, bint turned) noexcept nogil
    cdef void _reverse(self, int a, int b) noexcept nogil
    cdef void _swap_tails(self, int a, int b, bint turned) noexcept nogil


@cython.locals(index=int)
cdef int _cut_at(const int* order, int count, int node) noexcept nogil
@cython.locals(index=int)
cdef int _append(int* order, int count, const int* part, int length, bint backwards) noexcept nogil

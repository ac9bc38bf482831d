cimport cython

from fairuav_ros.planning.search.dice cimport Dice
from fairuav_ros.planning.search.tours cimport Tours


cdef struct Place:
    int after
    double price_j


@cython.final
cdef class Rebuilder:
    cdef Tours _tours
    cdef Dice _dice
    cdef int[:, ::1] _neighbours
    cdef double[::1] _remoteness_j, _keys
    cdef int[::1] _loose
    cdef int _count
    cdef double blink, leeway_j
    cdef public double[8] P

    @cython.locals(rank=int, target=int, group=int, longest=int)
    cdef void ruin(self, int centre) noexcept nogil
    cdef void _cut_string(self, int target, int length) noexcept nogil
    @cython.locals(rank=int, target=int)
    cdef void _invite(self, int centre) noexcept nogil
    cdef void _loosen(self, int target) noexcept nogil
    @cython.locals(index=int, anywhere=bint)
    cdef bint recreate(self, double most_j) noexcept nogil
    @cython.locals(index=int, at=int, target=int, key=double)
    cdef void _sort(self) noexcept nogil
    @cython.locals(place=Place, rank=int, group=int, near=int)
    cdef bint place(self, int target, bint anywhere, int only) noexcept nogil
    cdef void _scan(self, int target, int group, Place* place) noexcept nogil
    cdef inline void _consider(self, int target, int after, Place* place) noexcept nogil
    @cython.locals(worst=int, node=int)
    cdef void shed(self, int group) noexcept nogil

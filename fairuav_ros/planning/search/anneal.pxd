cimport cython

from fairuav_ros.planning.search.beam cimport Beam, Price
from fairuav_ros.planning.search.dice cimport Dice
from fairuav_ros.planning.search.exchange cimport Exchanger
from fairuav_ros.planning.search.model cimport Model
from fairuav_ros.planning.search.rebuild cimport Rebuilder
from fairuav_ros.planning.search.tours cimport Tours


cdef struct Cost:
    int left_out
    double over_j
    double total_j


cdef struct Climate:
    double heat_j
    double softness_j
    double thrift
    bint priced
    bint settling


@cython.final
cdef class Annealer:
    cdef Tours _tours
    cdef Dice _dice
    cdef readonly Beam beam
    cdef readonly Rebuilder _rebuilder
    cdef Exchanger _exchanger
    cdef int[::1] _order, _best_after
    cdef unsigned long long[::1] _memo_keys
    cdef Price[::1] _memo
    cdef readonly Cost best
    cdef readonly double doubt_j
    cdef Climate _climate
    cdef public double[8] P

    @cython.locals(done=cython.longlong)
    cdef long long _run(self, long long steps) noexcept nogil
    @cython.locals(complete=bint)
    cdef void _step(self) noexcept nogil
    @cython.locals(group=int)
    cdef bint _fits(self, double leeway_j) noexcept nogil
    @cython.locals(group=int)
    cdef void _price_changes(self) noexcept nogil
    @cython.locals(key=cython.ulonglong, index=int)
    cdef void _price(self, int group) noexcept nogil
    @cython.locals(group=int)
    cdef void _trim(self) noexcept nogil
    @cython.locals(cost=Cost, group=int)
    cdef Cost _cost(self) noexcept nogil
    @cython.locals(node=int)
    cdef void _record(self) noexcept nogil
    @cython.locals(index=int)
    cdef void _add(self, const int[::1] targets, int only) noexcept nogil
    cdef double _edge_j(self) noexcept nogil


cdef bint _better(Cost cost, Cost other) noexcept nogil

cimport cython

from fairuav_ros.planning.search.model cimport Model


cdef struct Label:
    double clocks_m[3]
    double spent_j[3]
    double rank_j
    int pose
    int parent


cdef struct Price:
    double over_j
    double total_j


@cython.final
cdef class Beam:
    cdef Model _model
    cdef double[:, ::1] base_j
    cdef double[::1] _ahead_j
    cdef int[:, :, ::1] _trail
    cdef Label[256] _labels, _next
    cdef double[3] _home_j
    cdef int _group, _width, _count, _kept, _worst, _best
    cdef double _level_j, _give_j
    cdef long long work

    @cython.locals(step=int, index=int, triangle=int)
    cdef Price price(self, int group, const int* order, int count, int width, double level_j) noexcept nogil
    @cython.locals(price=Price, uav=int)
    cdef Price _idle(self) noexcept nogil
    @cython.locals(step=int, triangle=int, corner=int, uav=int, legs=double[3][3])
    cdef void _look_ahead(self, const int* order, int count) noexcept nogil
    @cython.locals(legs=double[3][3], ahead_j=double[3], onward=int, corner=int)
    cdef void _best_way_on(self, int triangle, int target) noexcept nogil
    @cython.locals(uav=int)
    cdef void _begin(self) noexcept nogil
    @cython.locals(legs=double[3][3], label=Label, way=int, uav=int, arrivals_m=double[3])
    cdef void _extend(self, int parent, int triangle, bint first, bint last) noexcept nogil
    @cython.locals(uav=int, over_j=double[3])
    cdef double _rank_j(self, Label* label, bint last) noexcept nogil
    @cython.locals(index=int)
    cdef void _offer(self, Label* label) noexcept nogil
    @cython.locals(price=Price, best=Price, index=int, uav=int)
    cdef Price _finish(self) noexcept nogil


cdef int _point(int pose, int uav) noexcept nogil

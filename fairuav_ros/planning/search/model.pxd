cimport cython

cdef int[6][3] MATCHINGS

cdef double soft_excess(double excess, double give) noexcept nogil


@cython.final
cdef class Model:
    cdef readonly int targets, groups
    cdef readonly double limit_j
    cdef double motion_j_per_m, wait_j_per_m, stop_j, slack_m, _scale
    cdef double[:, ::1] _points, _detours_m
    cdef int[::1] _anchors, first_triangle
    cdef double[:, ::1] ready_m, airborne, fixed_j, base_j, rate, say
    cdef const unsigned char[::1] alike

    cdef double leg_m(self, int a, int b) noexcept nogil
    @cython.locals(i=int, j=int)
    cdef void legs_m(self, int a, int b, double[3][3] legs) noexcept nogil
    @cython.locals(last=int, middle=int, first=int)
    cdef void meet(self, double* clocks_m) noexcept nogil
    @cython.locals(legs=double[3][3])
    cpdef double edge_j(self, int a, int b) noexcept nogil
    cdef double _between_j(self, double[3][3] legs) noexcept nogil
    @cython.locals(clocks_m=double[3], uav=int)
    cdef double _out_j(self, int group, double[3][3] legs) noexcept nogil
    @cython.locals(uav=int, way=int, mean_m=double, best_m=double)
    cdef double _home_j(self, int group, double[3][3] legs) noexcept nogil

# cython: annotation_typing=False
cimport cython

ctypedef const double[::1] Row
ctypedef const double[:, ::1] Table
ctypedef const Py_ssize_t[::1] Indices

cpdef void find_blocked(
    Table segments, Table edges, Indices firsts, Table boxes, unsigned char[::1] blocked)
cdef bint _cross(
    double ax, double ay, double bx, double by, double cx, double cy, double dx, double dy
) noexcept nogil
cdef bint _left(double ax, double ay, double bx, double by, double x, double y) noexcept nogil
cpdef void extend(Table first, Table then, double[:, ::1] shortest)
@cython.locals(least=double)
cpdef void meet(Table first, Indices i, Table second, Indices j, double[::1] shortest)
@cython.locals(newest=Py_ssize_t, nearest=Py_ssize_t, p=Py_ssize_t)
cpdef void span(
    Table points, Row tolls, Py_ssize_t[::1] waiting, Py_ssize_t[::1] parents, double[::1] lengths)

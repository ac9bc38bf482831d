cimport cython
from fairuav_ros.planning.search.tours cimport Tours

@cython.final
cdef class Elite:
    cdef Tours t
    cdef int[:, ::1] nodes, counts
    cdef double[:, ::1] ranks
    cdef int worst

    cdef void offer(self) noexcept nogil
    cdef bint beats(self, double missing, double load, double total, int row) noexcept nogil
    cdef void store(self, int row) noexcept nogil

cimport cython
from libc.math cimport INFINITY

from fairuav_ros.planning.search.beam cimport Price
from fairuav_ros.planning.search.model cimport Model


cdef struct Link:
    int before
    int after
    int group
    float onward_j


cdef struct Load:
    double length_j
    double rate
    double over_j
    double total_rate
    double total_j
    double burden_j
    int count
    int changed


cdef struct Edge:
    int node
    float cost_j


@cython.final
cdef class Tours:
    cdef Model model
    cdef Link[::1] links, _kept_links
    cdef Load[::1] loads, _kept_loads
    cdef Price[::1] idle
    cdef Edge[:, ::1] _cache
    cdef Edge* _edges
    cdef int[::1] _edited
    cdef unsigned char[::1] _is_edited
    cdef int targets, groups, _edits, _mask
    cdef double limit_j, level_j, steepness, thrift

    @cython.locals(group=int)
    cdef int served(self) noexcept nogil
    cdef double over_j(self, int group) noexcept nogil
    cdef double total_j(self, int group) noexcept nogil
    @cython.locals(group=int)
    cdef double burden_j(self) noexcept nogil
    @cython.locals(group=int)
    cdef void aim(self, double softness_j, double thrift) noexcept nogil
    cdef void calibrate(self, int group, Price price) noexcept nogil
    cdef void insert(self, int target, int after) noexcept nogil
    cdef void remove(self, int target) noexcept nogil
    @cython.locals(count=int, node=int)
    cdef int read(self, int group, int* order) noexcept nogil
    @cython.locals(index=int)
    cdef void write(self, int group, const int* order, int count) noexcept nogil
    @cython.locals(index=int, group=int)
    cdef void keep(self) noexcept nogil
    @cython.locals(index=int, group=int)
    cdef void undo(self) noexcept nogil
    cdef void _join(self, int a, int b) noexcept nogil
    cdef void _edit(self, int node) noexcept nogil
    cdef void _reweigh(self, int group) noexcept nogil


# These two are here so that other modules can inline them.

cdef inline double edge_j(Tours tours, int a, int b) noexcept nogil:
    """`Model.edge_j`, through a cache that has room for every pair in all but large problems."""
    cdef Edge* edge = tours._edges + a * (tours._mask + 1) + (b & tours._mask)
    if edge.node != b:
        edge.node, edge.cost_j = b, tours.model.edge_j(a, b)
    return edge.cost_j


cdef inline double burden_at_j(Tours tours, Load* load, double length_j) noexcept nogil:
    """What a tour of this length adds to the annealed objective; see `Tours.aim`."""
    cdef double excess_j = max(load.over_j + load.rate * length_j - tours.level_j, 0.0)
    cdef double total_j = load.total_j + load.total_rate * length_j
    return tours.thrift * total_j + tours.steepness * excess_j * excess_j

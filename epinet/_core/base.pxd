# What every kernel needs: the integer types, checked allocation, and a way to be interrupted.

from cpython.ref cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef int32_t person_t  # a person's position in the population, or a city's
ctypedef int32_t edge_t    # a position in a graph's array of neighbours
ctypedef int64_t count_t   # a number of people or events
ctypedef uint8_t kind_t    # an arrow of the model, or after those, a move between cities
ctypedef uint32_t half_t
ctypedef uint64_t word_t

cdef extern from "portable.h" nogil:
    void prefetch "epinet_prefetch" (const void* address)
    void* allocate "epinet_allocate" (void* block, size_t size, bint zeroed)

# `block` is the address of a pointer, which stays valid if this raises MemoryError.
cdef int resize(void* block, Py_ssize_t count, size_t item_size) except -1 nogil
cdef int allocate_zeros(void* block, Py_ssize_t count, size_t item_size) except -1 nogil
cdef object adopt(void* block, Py_ssize_t count, object dtype)
cdef void* address(object array) except? NULL


cdef struct Pulse:
    Py_ssize_t work  # steps since Python last had a turn
    PyObject* watch  # None, or called with the simulated time; it may raise to stop the kernel

cdef int check_in(Pulse* pulse, double time) except -1 nogil


cdef inline int beat(Pulse* pulse, Py_ssize_t work, double time) except -1 nogil:
    """Count work, and every few milliseconds let Python see signals and show progress."""
    pulse.work += work
    if pulse.work > 1 << 19:
        check_in(pulse, time)
    return 0


cdef inline Pulse new_pulse(object watch) noexcept:
    """The caller keeps `watch` alive."""
    return Pulse(0, <PyObject*>watch)

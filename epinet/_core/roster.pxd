from .base cimport person_t
from .rng cimport Rng


cdef struct Members:
    person_t* people
    Py_ssize_t size, capacity


cdef class Roster:
    cdef Members* cells
    cdef Py_ssize_t cell_count
    cdef person_t* position  # by person, within their cell
    cdef Rng rng

    cdef int add(self, person_t person, Py_ssize_t cell) except -1 nogil
    cdef person_t member(self, Py_ssize_t cell, Py_ssize_t index) noexcept nogil
    cdef person_t anyone(self, Py_ssize_t cell) noexcept nogil
    cdef int move(self, person_t person, Py_ssize_t before, Py_ssize_t after) except -1 nogil

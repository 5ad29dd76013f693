"""Puts names to the counts of a mixed population."""

from libc.stdlib cimport free

from .base cimport Pulse, address, allocate_zeros, beat, new_pulse, resize, word_t
from .rng cimport below, seed


cdef class Roster:
    """Who is in each cell, that is, each compartment of each city.

    The people of one cell are exchangeable, so a change there happens to any of them alike. The
    roster draws from a stream of its own: asking who it was cannot alter the epidemic.
    """

    def __init__(self, cells, Py_ssize_t cell_count, key):
        cdef const person_t* cell = <person_t*>address(cells)
        cdef person_t person, size = len(cells)
        cdef Pulse pulse = new_pulse(None)
        seed(&self.rng, <word_t*>address(key), 0)
        allocate_zeros(&self.cells, cell_count, sizeof(Members))
        self.cell_count = cell_count
        resize(&self.position, size, sizeof(person_t))
        with nogil:
            for person in range(size):
                self.add(person, cell[person])
                beat(&pulse, 1, 0)

    def __dealloc__(self):
        cdef Py_ssize_t cell
        for cell in range(self.cell_count):
            free(self.cells[cell].people)
        free(self.cells)
        free(self.position)

    cdef int add(self, person_t person, Py_ssize_t cell) except -1 nogil:
        cdef Members* members = &self.cells[cell]
        if members.size == members.capacity:
            resize(&members.people, 2 * members.size + 4, sizeof(person_t))
            members.capacity = 2 * members.size + 4
        members.people[members.size], self.position[person] = person, members.size
        members.size += 1
        return 0

    cdef person_t member(self, Py_ssize_t cell, Py_ssize_t index) noexcept nogil:
        return self.cells[cell].people[index]

    cdef person_t anyone(self, Py_ssize_t cell) noexcept nogil:
        return self.member(cell, below(&self.rng, self.cells[cell].size))

    cdef int move(self, person_t person, Py_ssize_t before, Py_ssize_t after) except -1 nogil:
        cdef Members* members = &self.cells[before]
        cdef person_t last = members.people[members.size - 1]
        members.people[self.position[person]] = last
        self.position[last] = self.position[person]
        members.size -= 1
        return self.add(person, after)

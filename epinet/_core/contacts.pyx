"""Setting up and clearing the state that the kernels on networks share."""

from libc.stdlib cimport free
from libc.string cimport memset

from .base cimport address, allocate_zeros, beat, resize
from .rng cimport below


cdef int read_graph(Graph* graph, object rows) except -1:
    """`rows` is (offsets, neighbours, weights or None), which the caller keeps alive."""
    offsets, neighbours, weights = rows
    graph.size = len(offsets) - 1
    graph.offsets = <edge_t*>address(offsets)
    graph.neighbours = <person_t*>address(neighbours)
    graph.weights = <double*>address(weights)
    return 0


cdef int open_marks(Marks* marks, person_t size, bint with_times) except -1:
    marks.word_count = size // 64 + 1
    allocate_zeros(&marks.words, marks.word_count, sizeof(word_t))
    resize(&marks.touched, marks.word_count, sizeof(person_t))
    if with_times:
        allocate_zeros(&marks.until, 64 * marks.word_count, sizeof(double))
    return 0


cdef void close_marks(Marks* marks) noexcept:
    free(marks.words)
    free(marks.touched)
    free(marks.until)


cdef void clear_marks(Marks* marks) noexcept nogil:
    cdef Py_ssize_t i, word
    for i in range(marks.touches):
        word = i if marks.touches == marks.word_count else marks.touched[i]
        marks.words[word] = 0
        if marks.until != NULL:
            memset(marks.until + 64 * word, 0, 64 * sizeof(double))
    marks.touches = 0


cdef int read_group(Group* group, object given) except -1:
    group.size, group.chosen = given.size, <person_t*>address(given.chosen)
    return resize(&group.people, group.size, sizeof(person_t))


cdef int read_start(Start* start, object groups) except -1:
    """`groups` is an `epinet.populations.start.Start`, which the caller keeps alive."""
    read_group(&start.infected, groups.infected)
    return read_group(&start.immune, groups.immune)


cdef void close_start(Start* start) noexcept:
    free(start.infected.people)
    free(start.immune.people)


cdef int place_group(
    Group* group, Marks* marks, person_t size, Rng* rng, Pulse* pulse
) except -1 nogil:
    cdef Py_ssize_t i
    cdef person_t person
    for i in range(group.size):
        person = below(rng, size) if group.chosen == NULL else group.chosen[i]
        while is_marked(marks, person):
            person = below(rng, size)
            beat(pulse, 1, 0)
        mark(marks, person)
        group.people[i] = person
        beat(pulse, 1, 0)
    return 0


cdef int place_start(
    Start* start, Marks* marks, person_t size, Rng* rng, Pulse* pulse
) except -1 nogil:
    """Forget the last run and mark both groups, a chosen one before one drawn from the rest."""
    clear_marks(marks)
    if start.immune.chosen != NULL:
        place_group(&start.immune, marks, size, rng, pulse)
    place_group(&start.infected, marks, size, rng, pulse)
    if start.immune.chosen == NULL:
        place_group(&start.immune, marks, size, rng, pulse)
    return 0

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


cdef int open_marks(Marks* marks, person_t size) except -1:
    marks.word_count = size // 64 + 1
    allocate_zeros(&marks.words, marks.word_count, sizeof(word_t))
    return resize(&marks.touched, marks.word_count, sizeof(person_t))


cdef int keep_by_person(const Marks* marks, void* block, size_t item_size) except -1:
    """`block` is the address of one of the optional arrays in `marks`."""
    return allocate_zeros(block, 64 * marks.word_count, item_size)


cdef void close_marks(Marks* marks) noexcept:
    free(marks.words)
    free(marks.touched)
    free(marks.state)
    free(marks.until)
    free(marks.due)
    free(marks.covered)


cdef inline void clear_word(void* by_person, Py_ssize_t word, size_t item_size) noexcept nogil:
    if by_person != NULL:
        memset(<char*>by_person + 64 * word * item_size, 0, 64 * item_size)


cdef void clear_marks(Marks* marks) noexcept nogil:
    cdef Py_ssize_t i, word
    for i in range(marks.touches):
        word = i if marks.touches == marks.word_count else marks.touched[i]
        marks.words[word] = 0
        clear_word(marks.state, word, sizeof(kind_t))
        clear_word(marks.until, word, sizeof(double))
        clear_word(marks.due, word, sizeof(double))
        clear_word(marks.covered, word, sizeof(double))
    marks.touches = 0


cdef int read_start(Start* start, object groups) except -1:
    """`groups` are those of an `epinet.populations.start.Start`, which the caller keeps alive."""
    cdef Group* group
    allocate_zeros(&start.groups, len(groups), sizeof(Group))
    for given in groups:
        group = &start.groups[start.count]
        start.count += 1
        group.compartment, group.size = given.compartment, given.size
        group.chosen = <person_t*>address(given.chosen)
        resize(&group.people, group.size, sizeof(person_t))
    return 0


cdef void close_start(Start* start) noexcept:
    cdef Py_ssize_t i
    for i in range(start.count):
        free(start.groups[i].people)
    free(start.groups)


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
        if marks.state != NULL:
            marks.state[person] = group.compartment
        beat(pulse, 1, 0)
    return 0


cdef int place_start(
    Start* start, Marks* marks, person_t size, Rng* rng, Pulse* pulse
) except -1 nogil:
    """Forget the last run and mark everyone in a group, even a susceptible one."""
    cdef Py_ssize_t i
    clear_marks(marks)
    for i in range(start.count):
        place_group(&start.groups[i], marks, size, rng, pulse)
    return 0

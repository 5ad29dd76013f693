# What the kernels on networks share: the graph, who is still susceptible, the first cases, and
# the walk that finds an infectious person's contacts.

from .base cimport Pulse, edge_t, half_t, kind_t, person_t, prefetch, word_t
from .rng cimport Rng, exponential


cdef struct Graph:
    person_t size
    const edge_t* offsets      # person p's edges are offsets[p] up to offsets[p + 1]
    const person_t* neighbours
    const double* weights      # by edge; NULL when all are 1


cdef struct Marks:  # a bit for each person who is not susceptible, and what else a model needs
    word_t* words
    person_t* touched          # the words to clear, so that a small outbreak costs little
    Py_ssize_t word_count
    Py_ssize_t touches         # at `word_count`, the list is given up and all is cleared
    # By person, or NULL. All are 0 for someone who has not been touched.
    kind_t* state              # their compartment
    double* until              # a time before which they stay marked
    double* due                # the time of their one valid transition in the calendar
    double* covered            # the time up to which their contacts have been drawn


cdef struct Group:  # people who start in one compartment
    int compartment
    Py_ssize_t size
    const person_t* chosen     # NULL to draw them at random
    person_t* people           # who they are in this run


cdef struct Start:
    Group* groups              # the chosen come before those who are drawn from the rest
    Py_ssize_t count


cdef struct Walk:
    # Lay a person's edges end to end, each as long as `span` times its weight. The points of one
    # Poisson process along that line are all of their contacts: the edge that a point falls on
    # says with whom, and how far along it falls says when. So the cost follows the contacts made.
    edge_t edge, stop
    double mean_gap, span, per_span
    double along               # how far into `edge` the walk has come

cdef int read_graph(Graph* graph, object rows) except -1
cdef int open_marks(Marks* marks, person_t size) except -1
cdef int keep_by_person(const Marks* marks, void* block, size_t item_size) except -1
cdef void close_marks(Marks* marks) noexcept
cdef void clear_marks(Marks* marks) noexcept nogil
cdef int read_start(Start* start, object groups) except -1
cdef void close_start(Start* start) noexcept
cdef int place_start(
    Start* start, Marks* marks, person_t size, Rng* rng, Pulse* pulse
) except -1 nogil


cdef inline bint is_marked(const Marks* marks, person_t person) noexcept nogil:
    return (marks.words[<half_t>person >> 6] >> (person & 63)) & 1


cdef inline void mark(Marks* marks, person_t person) noexcept nogil:
    marks.words[<half_t>person >> 6] |= <word_t>1 << (person & 63)
    touch(marks, person)


cdef inline void touch(Marks* marks, person_t person) noexcept nogil:
    if marks.touches < marks.word_count:
        marks.touched[marks.touches] = person >> 6
        marks.touches += 1


cdef inline void unmark(Marks* marks, person_t person) noexcept nogil:
    marks.words[person >> 6] &= ~(<word_t>1 << (person & 63))


cdef inline double weight(const Graph* graph, edge_t edge) noexcept nogil:
    return 1.0 if graph.weights == NULL else graph.weights[edge]


cdef inline void prefetch_edges(const Graph* graph, person_t person) noexcept nogil:
    cdef edge_t first = graph.offsets[person], stop = graph.offsets[person + 1]
    prefetch(graph.neighbours + first)
    prefetch(graph.neighbours + stop)
    if graph.weights != NULL:
        prefetch(graph.weights + first)
        prefetch(graph.weights + first + (stop - first) // 2)
        prefetch(graph.weights + stop)


cdef inline Walk begin_walk(
    const Graph* graph, person_t person, double rate, double span
) noexcept nogil:
    """The cap keeps an endless span from making a NaN."""
    cdef edge_t first = graph.offsets[person]
    cdef edge_t stop = graph.offsets[person + 1] if rate > 0 else first
    span = min(span, 1e290)
    return Walk(first, stop, 1 / rate, span, 1 / span, 0)


cdef inline bint next_contact(Walk* walk, const Graph* graph, Rng* rng) noexcept nogil:
    """Move to the next contact, which is on `walk.edge`, or return False at the row's end."""
    cdef double along = walk.along + exponential(rng) * walk.mean_gap
    cdef edge_t skipped
    if graph.weights == NULL:
        if not along < walk.span * (walk.stop - walk.edge):
            return False
        skipped = min(<edge_t>(along * walk.per_span), walk.stop - walk.edge - 1)
        walk.edge += skipped
        walk.along = max(along - skipped * walk.span, 0.0)
        return True
    while walk.edge < walk.stop and along >= graph.weights[walk.edge] * walk.span:
        along -= graph.weights[walk.edge] * walk.span
        walk.edge += 1
    walk.along = along
    return walk.edge < walk.stop


cdef inline double contact_delay(const Walk* walk, const Graph* graph) noexcept nogil:
    return walk.along if graph.weights == NULL else walk.along / graph.weights[walk.edge]


cdef inline void leave_edge(Walk* walk) noexcept nogil:
    """Skip the later contacts on this edge, so that a high rate costs one draw an edge."""
    walk.edge += 1
    walk.along = 0

# Plain SIS by the ticks of one clock, whose rate never changes, with no branch to mispredict.
# A tick is a contact along any edge, or the recovery of anyone, and most often it changes nothing.

from ..base cimport count_t, edge_t, half_t, kind_t, person_t, prefetch, word_t
from ..contacts cimport Graph
from ..rng cimport Bits, Rng, advance
from .events cimport Event

cdef enum:
    BLOCK = 1024  # ticks, at most
    AHEAD = 32


cdef struct Ticks:
    kind_t* ill        # by person
    word_t* links      # each edge's two ends; then each person twice, for their recovery
    Py_ssize_t count   # the infectious
    Py_ssize_t changed        # in the last block
    Py_ssize_t top, top_tick  # the most infectious in it, and when that was first so
    Event changes[BLOCK + 1]  # a time is the tick's number, and a tag the source or -1


cdef inline void list_links(Ticks* ticks, const Graph* graph) noexcept nogil:
    cdef word_t person
    cdef edge_t edge
    for person in range(<word_t>graph.size):
        for edge in range(graph.offsets[person], graph.offsets[person + 1]):
            ticks.links[edge] = person << 32 | <word_t>graph.neighbours[edge]
        ticks.links[graph.offsets[graph.size] + person] = person << 32 | person


cdef inline void run_block(
    Ticks* ticks, const Graph* graph, Py_ssize_t block, double contact_share, bint listed, Rng* rng
) noexcept nogil:
    """The changes are only counted, unless they are to be `listed`."""
    cdef const word_t* drawn[BLOCK]
    cdef Py_ssize_t edges = graph.offsets[graph.size], last = edges + graph.size - 1
    cdef double steps = 2.0 ** 53, split = contact_share * steps, point, edge, person
    cdef double per_edge = edges / split, per_person = graph.size / (steps - split)
    cdef Bits bits = rng.state
    cdef Py_ssize_t i, changed = 0, count = ticks.count
    cdef count_t top = -1
    cdef kind_t* ill = ticks.ill
    cdef const word_t* links = ticks.links
    cdef half_t source, target, before, after
    for i in range(-AHEAD, block):
        if i + AHEAD < block:
            point = <long long>(advance(&bits) >> 11)
            edge = point if point < split else split
            person = point - edge
            point = edge * per_edge + person * per_person
            drawn[i + AHEAD] = links + min(<Py_ssize_t>point, last)
            prefetch(drawn[i + AHEAD])
        if i < 0:
            continue
        source, target = drawn[i][0] >> 32, <half_t>drawn[i][0]
        before = ill[target]
        after = (before | ill[source]) & (source != target)
        ill[target] = after
        count += <Py_ssize_t>after - <Py_ssize_t>before
        top = max(top, count * BLOCK + (BLOCK - 1 - i))
        if listed:
            ticks.changes[changed].time = i
            ticks.changes[changed].subject = target
            ticks.changes[changed].tag = <person_t>(source | (after - 1))
        changed += after ^ before
    rng.state, ticks.count, ticks.changed = bits, count, changed
    ticks.top, ticks.top_tick = top // BLOCK, BLOCK - 1 - top % BLOCK

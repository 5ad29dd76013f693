# Fisher-Yates for arrays larger than the cache: the partners are drawn ahead, and prefetched.

from .base cimport Pulse, beat, half_t, person_t, prefetch, word_t
from .rng cimport Bits, Rng, advance, scaled

ctypedef fused item_t:
    person_t
    word_t


cdef inline int shuffle(item_t* items, Py_ssize_t count, Rng* rng, Pulse* pulse) except -1 nogil:
    cdef half_t partners[64]
    cdef Bits state = rng.state
    cdef word_t drawn
    cdef Py_ssize_t i, block, done = 0
    while done < count:
        block = min(64, count - done)
        for i in range(0, block, 2):
            drawn = advance(&state)
            partners[i] = scaled(&state, drawn >> 32, done + i + 1)
            partners[i + 1] = scaled(&state, <half_t>drawn, done + i + 2)
            prefetch(items + partners[i])
            prefetch(items + partners[i + 1])
        for i in range(block):
            items[done + i], items[partners[i]] = items[partners[i]], items[done + i]
        done += block
        beat(pulse, block, 0)
    rng.state = state
    return 0

# Fisher-Yates for arrays larger than the cache: the partners are drawn ahead, and prefetched.

from .base cimport Pulse, beat, half_t, person_t, prefetch, word_t
from .rng cimport Rng, below

ctypedef fused item_t:
    person_t
    word_t


cdef inline int shuffle(item_t* items, Py_ssize_t count, Rng* rng, Pulse* pulse) except -1 nogil:
    cdef half_t partners[64]
    cdef Py_ssize_t i, block, done = 0
    while done < count:
        block = min(64, count - done)
        for i in range(block):
            partners[i] = below(rng, done + i + 1)
            prefetch(items + partners[i])
        for i in range(block):
            items[done + i], items[partners[i]] = items[partners[i]], items[done + i]
        done += block
        beat(pulse, block, 0)
    return 0

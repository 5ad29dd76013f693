"""Graphs in compressed rows: drawing G(N, p), and counting triangles."""

from libc.math cimport log1p

import numpy as np

from .base cimport address, beat, count_t, new_pulse, prefetch, word_t
from .rng cimport Rng, exponential, seed

cdef enum:
    CHUNK = 4096  # pairs drawn at a time


cdef int fill_rows(
    const person_t* ends, Py_ssize_t pairs, edge_t* cursor, person_t* neighbours, Pulse* pulse
) except -1 nogil:
    """Write each pair into both its rows, at `cursor[person]`, which moves on."""
    cdef Py_ssize_t i, last = 2 * pairs - 1
    for i in range(2 * pairs):
        prefetch(cursor + ends[min(i + 64, last)])
        prefetch(neighbours + cursor[ends[min(i + 32, last)]])
        neighbours[cursor[ends[i]]] = ends[i ^ 1]
        cursor[ends[i]] += 1
        beat(pulse, 1, 0)
    return 0


cdef struct PairStream:  # the pairs (row, column) with column < row, in order, each kept with p
    Rng rng
    double mean_skip
    count_t size, row, column


cdef Py_ssize_t draw_pairs(PairStream* stream, person_t* ends) noexcept nogil:
    """Up to CHUNK more edges, by geometric skips (Batagelj and Brandes 2005)."""
    cdef Py_ssize_t pairs = 0
    cdef count_t row = stream.row, column = stream.column
    while pairs < CHUNK:
        column += 1 + <count_t>min(exponential(&stream.rng) * stream.mean_skip, 2e18)
        while column >= row and row < stream.size:
            column -= row
            row += 1
        if row >= stream.size:
            break
        ends[2 * pairs], ends[2 * pairs + 1] = row, column
        pairs += 1
    stream.row, stream.column = row, column
    return pairs


def erdos_renyi(person_t size, double p, key):
    """Offsets and neighbours, for 0 < p <= 1.

    The edges are drawn twice from one seed, to count and then to fill, so no list is kept.
    """
    cdef person_t ends[2 * CHUNK]
    cdef PairStream stream, beginning
    cdef Pulse pulse = new_pulse(None)
    cdef Py_ssize_t i, pairs = CHUNK
    seed(&beginning.rng, <word_t*>address(key), 0)
    beginning.mean_skip = min(-1 / log1p(-p), 1e290)
    beginning.size, beginning.row, beginning.column = size, 1, -1

    offsets = np.zeros(size + 1, dtype=np.int32)
    cdef edge_t* degree = <edge_t*>address(offsets) + 1
    stream = beginning
    with nogil:
        while pairs == CHUNK:
            pairs = draw_pairs(&stream, ends)
            for i in range(2 * pairs):
                degree[ends[i]] += 1
            beat(&pulse, CHUNK, 0)
    np.cumsum(offsets, out=offsets)

    cursors, neighbours = offsets.copy(), np.empty(offsets[size], dtype=np.int32)
    cdef edge_t* cursor = <edge_t*>address(cursors)
    cdef person_t* neighbour = <person_t*>address(neighbours)
    stream, pairs = beginning, CHUNK
    with nogil:
        while pairs == CHUNK:
            pairs = draw_pairs(&stream, ends)
            fill_rows(ends, pairs, cursor, neighbour, &pulse)
    return offsets, neighbours


def shared_neighbours(row_offsets, row_others):
    """How many neighbours an edge's two ends share, at one or both of its two entries."""
    cdef const edge_t* offsets = <edge_t*>address(row_offsets)
    cdef const person_t* others = <person_t*>address(row_others)
    cdef Py_ssize_t person, edge, far, size = len(row_offsets) - 1
    cdef person_t other
    marks, shared = np.full(size, -1, np.int32), np.zeros(len(row_others), np.int32)
    cdef person_t* near = <person_t*>address(marks)
    cdef person_t* count = <person_t*>address(shared)
    cdef Pulse pulse = new_pulse(None)
    with nogil:
        for person in range(size):
            for edge in range(offsets[person], offsets[person + 1]):
                near[others[edge]] = person
            for edge in range(offsets[person], offsets[person + 1]):
                other = others[edge]
                # From the end with more neighbours only, so that a hub does not cost its square.
                if offsets[other + 1] - offsets[other] <= offsets[person + 1] - offsets[person]:
                    for far in range(offsets[other], offsets[other + 1]):
                        count[edge] += near[others[far]] == person
                    beat(&pulse, offsets[other + 1] - offsets[other], 0)
    return shared

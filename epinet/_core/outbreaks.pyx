"""Final sizes without a clock, for diseases that infect each person at most once.

Who is ever infected depends only on which edges would transmit, not on when. So draw a person's
infectious period, open their edges given it, and search outward from the first cases.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free

import numpy as np

from .base cimport Pulse, address, beat, count_t, new_pulse, person_t, prefetch, resize, word_t
from .calendar cimport Calendar, close_calendar, next_event, open_calendar, rewind, schedule
from .contacts cimport (
    Graph, Marks, Start, Walk, begin_walk, close_marks, close_start, contact_delay, is_marked,
    leave_edge, mark, next_contact, open_marks, place_start, prefetch_edges, read_graph,
    read_start,
)
from .events cimport Event
from .model cimport INFECTION, Model, draw_exit, rate_at, read_model
from .rng cimport Rng, exponential, seed


@cython.final
cdef class OutbreakEngine:
    """The number ever infected when transmission is multiplied by each of the rising `levels`.

    An edge is open from the level at which its first contact falls inside the infectious period.
    Edges open at the present level are followed at once. The others wait in a calendar, whose
    clock is the level: a minimax-path search, which gives every level in one pass.
    """

    cdef Model model
    cdef Graph graph
    cdef Start start
    cdef Marks marks
    cdef Calendar waiting
    cdef Rng rng
    cdef Pulse pulse
    cdef const word_t* key
    cdef const double* levels
    cdef Py_ssize_t level_count
    cdef person_t* reached          # everyone infected, in order
    cdef Py_ssize_t size, explored  # how many they are, and how many have had their edges drawn
    cdef tuple borrowed

    def __init__(self, rates, rows, start, key, levels):
        self.borrowed = (rates, rows, start, key, levels)
        self.key = <word_t*>address(key)
        self.levels, self.level_count = <double*>address(levels), len(levels)
        read_model(&self.model, rates)
        read_graph(&self.graph, rows)
        read_start(&self.start, start)
        open_marks(&self.marks, self.graph.size, False)
        open_calendar(&self.waiting, self.graph.size)
        self.waiting.immune = self.marks.words
        resize(&self.reached, self.graph.size + 1, sizeof(person_t))

    def __dealloc__(self):
        close_start(&self.start)
        close_marks(&self.marks)
        close_calendar(&self.waiting)
        free(self.reached)

    def run(self, Py_ssize_t first, Py_ssize_t runs, watch):
        """Final sizes, run x level, for the runs numbered from `first`."""
        sizes = np.empty((runs, self.level_count), dtype=np.int64)
        cdef count_t* out = <count_t*>address(sizes)
        cdef Py_ssize_t i
        self.pulse = new_pulse(watch)
        with nogil:
            for i in range(runs):
                seed(&self.rng, self.key, first + i)
                self.run_once(out + i * self.level_count)
                beat(&self.pulse, self.level_count, 0)
        return sizes

    cdef int run_once(self, count_t* sizes) except -1 nogil:
        cdef Event edge = Event(0, 0, 0)
        cdef Py_ssize_t i, level = 0
        cdef bint more = True
        rewind(&self.waiting)
        place_start(&self.start, &self.marks, self.graph.size, &self.rng, &self.pulse)
        for i in range(self.start.infected.size):
            self.reached[i] = self.start.infected.people[i]
        self.size, self.explored = self.start.infected.size, 0
        while more:
            self.spread(self.levels[level])
            more = next_event(&self.waiting, &edge)
            while level < self.level_count and (not more or self.levels[level] <= edge.time):
                sizes[level] = self.size
                level += 1
            if more:
                self.reach(edge.subject)
        return 0

    cdef inline void reach(self, person_t person) noexcept nogil:
        cdef Py_ssize_t size = self.size
        self.size = size + 1 - is_marked(&self.marks, person)
        self.reached[size] = person
        mark(&self.marks, person)

    cdef inline double infectious_period(self, person_t person) noexcept nogil:
        """Follow someone through any latent stages; 0 if they never come to be infectious."""
        cdef int kind, compartment = self.model.after[<int>INFECTION]
        cdef double period
        if self.explored < self.start.infected.size:
            compartment = self.model.infectious
        while self.model.infected[compartment]:
            period = draw_exit(&self.model, compartment, person, 0, 0, &self.rng, &kind)
            if compartment == self.model.infectious:
                return period
            if period == INFINITY:
                break
            compartment = self.model.after[kind]
        return 0

    cdef int spread(self, double level) except -1 nogil:
        cdef const Graph* graph = &self.graph
        cdef double top = self.levels[self.level_count - 1], rate, period, opens
        cdef person_t person, target
        cdef Walk walk
        while self.explored < self.size:
            prefetch(graph.offsets + self.reached[min(self.explored + 16, self.size - 1)])
            prefetch_edges(graph, self.reached[min(self.explored + 8, self.size - 1)])
            person = self.reached[self.explored]
            period = self.infectious_period(person)
            rate = top * rate_at(&self.model.rates[<int>INFECTION], 0, person)
            self.explored += 1
            if rate == 0 or period == 0:
                continue
            beat(&self.pulse, 1 + ((graph.offsets[person + 1] - graph.offsets[person]) >> 2), 0)
            if level == top and graph.weights == NULL:
                self.open_edges(person, 1 / (rate * period))
                continue
            walk = begin_walk(graph, person, rate, period)
            while next_contact(&walk, graph, &self.rng):
                target = graph.neighbours[walk.edge]
                opens = 0 if level == top else top * (contact_delay(&walk, graph) * walk.per_span)
                if opens < level:
                    self.reach(target)
                elif opens < top:
                    schedule(&self.waiting, opens, target, 0, not is_marked(&self.marks, target))
                leave_edge(&walk)
        return 0

    cdef inline void open_edges(self, person_t person, double stride) noexcept nogil:
        """The walk when it does not matter where on an edge a contact falls: geometric skips."""
        cdef Py_ssize_t edge = self.graph.offsets[person], stop = self.graph.offsets[person + 1]
        cdef double ahead = stride * exponential(&self.rng)
        while ahead < stop - edge:
            edge += <Py_ssize_t>ahead + 1
            ahead = stride * exponential(&self.rng)
            self.reach(self.graph.neighbours[edge - 1])

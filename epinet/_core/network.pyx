"""Exact simulation on a network, for any disease, period, weights and schedule.

1. On entering a compartment, a person draws when and how they will leave it.
2. On becoming infectious, they draw the contacts that they will make before then.
3. Events are taken from a calendar in order. A contact infects if its target is susceptible.

Where people can be infected again, an edge may need many contacts. On a quiet edge all are drawn
at once. A busy edge keeps one contact in the calendar, renewed when it arrives, and skips the
time for which its target is known to be out of reach; so the cost stays bounded at any rate.
"""

cimport cython
from libc.math cimport INFINITY, nextafter
from libc.string cimport memset

import numpy as np

from .base cimport address, beat, count_t, edge_t, person_t, prefetch
from .calendar cimport (
    LOOK_AHEAD, Calendar, close_calendar, next_event, open_calendar, rewind, schedule,
)
from .contacts cimport (
    Graph, Marks, Start, Walk, begin_walk, close_marks, close_start, contact_delay, is_marked,
    leave_edge, mark, next_contact, open_marks, place_start, prefetch_edges, read_graph,
    read_start, unmark, weight,
)
from .engine cimport Engine
from .events cimport Event
from .model cimport INFECTION, MOST, SUSCEPTIBLE, draw_exit, rate_at
from .recorder cimport begin_record, record, record_people
from .rng cimport exponential

# Tags. From 0 up: a contact from that person. From -1 down: the transition -tag. From RENEWING
# down: a contact from the person RENEWING - tag, whose subject is the busy edge, not its target.
cdef enum:
    RENEWING = -MOST
    BUSY = 3  # expected contacts on one edge


@cython.final
cdef class NetworkEngine(Engine):
    cdef Graph graph
    cdef Start start
    cdef Marks marks  # with reinfection, `until` is when each person's present stage ends
    cdef Calendar calendar
    cdef Py_ssize_t phase
    cdef double horizon  # the first time past t_max; nothing later is scheduled

    def __init__(self, rates, rows, start, key, double t_max):
        self.prepare(rates, 1, key, t_max)
        self.borrowed += [rows, start]
        self.horizon = nextafter(t_max, INFINITY)
        read_graph(&self.graph, rows)
        read_start(&self.start, start)
        open_marks(&self.marks, self.graph.size, self.model.reinfects)
        open_calendar(&self.calendar, self.graph.size)
        if self.model.reinfects:
            self.calendar.immune_until = self.marks.until
        else:
            self.calendar.immune = self.marks.words

    def __dealloc__(self):
        close_start(&self.start)
        close_marks(&self.marks)
        close_calendar(&self.calendar)

    def first_states(self):
        """Each person's compartment at the start of the last run."""
        cdef Py_ssize_t i
        states = np.zeros(self.graph.size, dtype=np.uint8)
        cdef unsigned char* state = <unsigned char*>address(states)
        for i in range(self.start.infected.size):
            state[self.start.infected.people[i]] = self.model.infectious
        for i in range(self.start.immune.size):
            state[self.start.immune.people[i]] = self.model.immune
        return states

    cdef int run_once(self, Py_ssize_t index) except -1 nogil:
        cdef Event event = Event(0, 0, 0)
        self.begin()
        while next_event(&self.calendar, &event):
            self.look_ahead()
            while event.time >= self.model.phase_end[self.phase]:
                self.phase += 1
            if event.tag >= 0:
                self.expose(event.subject, event.tag, event.time)
            elif event.tag > RENEWING:
                self.change(event.subject, -event.tag, -1, event.time)
            else:
                self.expose(self.graph.neighbours[event.subject], RENEWING - event.tag, event.time)
                self.renew(RENEWING - event.tag, event.subject, event.time, self.phase)
            beat(&self.pulse, 1, event.time)
        return 0

    cdef int begin(self) except -1 nogil:
        cdef count_t* counts = self.recorder.counts
        cdef Py_ssize_t i
        self.phase = 0
        rewind(&self.calendar)
        place_start(&self.start, &self.marks, self.graph.size, &self.rng, &self.pulse)
        memset(counts, 0, self.recorder.cells * sizeof(count_t))
        counts[SUSCEPTIBLE] = self.graph.size - self.start.infected.size - self.start.immune.size
        counts[self.model.infectious] = self.start.infected.size
        if self.start.immune.size:
            counts[self.model.immune] = self.start.immune.size
        begin_record(&self.recorder, &self.model)
        for i in range(self.start.immune.size):
            self.enter(self.start.immune.people[i], self.model.immune, 0)
            beat(&self.pulse, 1, 0)
        for i in range(self.start.infected.size):
            self.enter(self.start.infected.people[i], self.model.infectious, 0)
            beat(&self.pulse, 1, 0)
        return 0

    cdef inline void look_ahead(self) noexcept nogil:
        """Fetch the rows of those about to be infected: cache misses are the main cost."""
        cdef const Event* far = self.calendar.batch + self.calendar.cursor + LOOK_AHEAD - 1
        cdef const Event* near = far - LOOK_AHEAD // 2
        prefetch(self.graph.offsets + far.subject * (far.tag >= 0))
        prefetch_edges(&self.graph, near.subject * (near.tag >= 0))

    cdef inline int expose(self, person_t person, person_t source, double now) except -1 nogil:
        if not is_marked(&self.marks, person):
            mark(&self.marks, person)
            self.recorder.infections[0] += 1
            self.change(person, INFECTION, source, now)
        return 0

    cdef inline int change(
        self, person_t person, int kind, person_t source, double now
    ) except -1 nogil:
        cdef int after = self.model.after[kind]
        record(&self.recorder, now, kind, self.model.before[kind], after)
        record_people(&self.recorder.log, person, source)
        if after == SUSCEPTIBLE:
            unmark(&self.marks, person)
        elif self.model.reinfects or not self.model.stages[after].final:
            self.enter(person, after, now)
        return 0

    cdef int enter(self, person_t person, int compartment, double now) except -1 nogil:
        cdef Py_ssize_t phase = self.phase
        cdef int kind
        cdef double end = draw_exit(&self.model, compartment, person, now, phase, &self.rng, &kind)
        cdef double stop
        if end < self.horizon:
            schedule(&self.calendar, end, person, -kind, True)
        end = min(end, self.horizon)
        if self.model.reinfects:
            self.marks.until[person] = end
        if compartment == self.model.infectious:
            while now < end:
                stop = min(end, self.model.phase_end[phase])
                self.draw_contacts(person, now, stop, phase)
                now, phase = stop, phase + 1
        return 0

    cdef inline int draw_contacts(
        self, person_t person, double start, double stop, Py_ssize_t phase
    ) except -1 nogil:
        """Schedule the contacts that `person` makes between two times of one phase."""
        cdef double time, rate = rate_at(&self.model.rates[INFECTION], phase, person)
        cdef const Graph* graph = &self.graph
        cdef person_t target
        if rate == 0:
            return 0
        cdef Walk walk = begin_walk(graph, person, rate, stop - start)
        while next_contact(&walk, graph, &self.rng):
            target = graph.neighbours[walk.edge]
            time = start + contact_delay(&walk, graph)
            self.pulse.work += 1
            if not self.model.reinfects:
                schedule(
                    &self.calendar, time, target, person,
                    (time < stop) & (1 - is_marked(&self.marks, target)),
                )
                leave_edge(&walk)
            elif rate * weight(graph, walk.edge) * walk.span < BUSY:
                schedule(&self.calendar, time, target, person, time < stop)
            else:
                if time < self.marks.until[target]:
                    self.renew(person, walk.edge, time, phase)
                else:
                    schedule(&self.calendar, time, walk.edge, RENEWING - person, time < stop)
                leave_edge(&walk)
        return 0

    cdef int renew(
        self, person_t source, edge_t edge, double now, Py_ssize_t phase
    ) except -1 nogil:
        """Schedule a busy edge's next contact that could infect, if it comes in this phase."""
        cdef double start = max(now, self.marks.until[self.graph.neighbours[edge]])
        cdef double stop = min(self.marks.until[source], self.model.phase_end[phase])
        cdef double rate, time
        if start < stop:
            rate = rate_at(&self.model.rates[INFECTION], phase, source) * weight(&self.graph, edge)
            time = start + exponential(&self.rng) / rate
            if time == start:  # too short a wait to represent must still move the clock
                time = nextafter(start, INFINITY)
            if time < stop:
                schedule(&self.calendar, time, edge, RENEWING - source, True)
        return 0

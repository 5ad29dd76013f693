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
    LOOK_AHEAD, Calendar, close_calendar, next_in_bucket, open_calendar, open_next_bucket, rewind,
    schedule,
)
from .contacts cimport (
    Graph, Marks, Start, Walk, begin_walk, close_marks, close_start, contact_delay, is_marked,
    leave_edge, mark, next_contact, open_marks, place_start, prefetch_edges, read_graph,
    read_start, unmark, weight,
)
from .engine cimport Engine
from .events cimport Event, contacted
from .model cimport INFECTION, MOST, SUSCEPTIBLE, Stage, draw_exit, rate_at
from .recorder cimport begin_record, record, record_people
from .rng cimport exponential

# Tags. From 0 up: a contact from that person. From -1 down: the transition -tag. From RENEWING
# down: a contact from the person RENEWING - tag, whose subject is the busy edge, not its target.
cdef enum:
    RENEWING = -MOST
    CACHED = 4096  # people whose rows need no prefetching
    BUSY = 3  # expected contacts on one edge


@cython.final
cdef class NetworkEngine(Engine):
    cdef Graph graph
    cdef Start start
    cdef Marks marks  # with reinfection, `until` is when each person's present stage ends
    cdef Calendar calendar
    cdef Py_ssize_t phase
    cdef bint renewing  # some edge has been busy
    cdef double phase_end
    cdef const Stage* plain_stage  # the infectious stage if this is plain SIR, or else NULL
    cdef double plain_gap          # and then the mean time between contacts on an edge
    cdef double horizon  # the first time past t_max; nothing later is scheduled

    def __init__(self, rates, rows, start, key, double t_max):
        self.prepare(rates, 1, key, t_max)
        self.borrowed += [rows, start]
        self.horizon = nextafter(t_max, INFINITY)
        read_graph(&self.graph, rows)
        self.recorder.log.likely = <Py_ssize_t>self.graph.size * self.model.transitions
        read_start(&self.start, start)
        open_marks(&self.marks, self.graph.size, self.model.reinfects)
        open_calendar(&self.calendar, self.graph.size)
        if self.model.reinfects:
            self.calendar.immune_until = self.marks.until
        else:
            self.calendar.immune = self.marks.words
            self.find_plain_case(rates.values[<int>INFECTION])

    def __dealloc__(self):
        close_start(&self.start)
        close_marks(&self.marks)
        close_calendar(&self.calendar)

    cdef int find_plain_case(self, transmission) except -1:
        """No weights, no latent stage, and one constant rate each of infection and recovery."""
        cdef const Stage* stage = &self.model.stages[self.model.infectious]
        if (
            self.graph.weights == NULL and stage.mean > 0 and self.model.transitions == 2
            and transmission.size == 1 and transmission.item() > 0
        ):
            self.plain_stage, self.plain_gap = stage, 1 / transmission.item()
        return 0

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
        self.begin()
        return self.advance() if self.plain_stage == NULL else self.advance_plainly()

    cdef int advance_plainly(self) except -1 nogil:
        """`advance`, without the tests that plain SIR always answers the same way."""
        cdef Event event = Event(0, 0, 0)
        cdef bint large = self.graph.size > CACHED
        cdef int ill = self.model.infectious, removed = self.model.after[1]
        while open_next_bucket(&self.calendar, event.time):
            while next_in_bucket(&self.calendar, &event):
                if large:
                    self.look_ahead()
                if event.tag < 0:
                    record(&self.recorder, event.time, 1, ill, removed)
                    record_people(&self.recorder.log, event.subject, -1)
                elif not is_marked(&self.marks, event.subject):
                    mark(&self.marks, event.subject)
                    self.recorder.infections[0] += 1
                    record(&self.recorder, event.time, INFECTION, SUSCEPTIBLE, ill)
                    record_people(&self.recorder.log, event.subject, event.tag)
                    self.enter_plainly(event.subject, event.time)
                    beat(&self.pulse, 2, event.time)
        return 0

    cdef int advance(self) except -1 nogil:
        cdef Event event = Event(0, 0, 0)
        cdef bint large = self.graph.size > CACHED
        while open_next_bucket(&self.calendar, event.time):
            while next_in_bucket(&self.calendar, &event):
                if large:
                    self.look_ahead()
                    if self.renewing:
                        self.look_ahead_to_renewals()
                if event.time >= self.phase_end:
                    self.catch_up(event.time)
                if event.tag >= 0:
                    self.expose(event.subject, event.tag, event.time)
                elif event.tag > RENEWING:
                    self.change(event.subject, -event.tag, -1, event.time)
                else:
                    self.arrive(RENEWING - event.tag, event.subject, event.time)
                beat(&self.pulse, 1, event.time)
        return 0

    cdef int begin(self) except -1 nogil:
        cdef count_t* counts = self.recorder.counts
        cdef Py_ssize_t i
        self.phase = 0
        self.catch_up(0)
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
        """Fetch the rows of those about to be infected, which would miss the cache."""
        prefetch(self.graph.offsets + contacted(self.calendar.cursor + LOOK_AHEAD - 1))
        prefetch_edges(&self.graph, contacted(self.calendar.cursor + LOOK_AHEAD // 2))

    cdef inline void look_ahead_to_renewals(self) noexcept nogil:
        cdef const Event* far = self.calendar.cursor + LOOK_AHEAD - 1
        cdef const Event* near = self.calendar.cursor + LOOK_AHEAD // 2
        cdef person_t target = self.graph.neighbours[near.subject * (near.tag <= RENEWING)]
        prefetch(self.graph.neighbours + far.subject * (far.tag <= RENEWING))
        prefetch(self.marks.until + max(RENEWING - far.tag, 0))
        prefetch(self.marks.until + target)
        prefetch(self.graph.offsets + target)

    cdef void catch_up(self, double now) noexcept nogil:
        while now >= self.model.phase_end[self.phase]:
            self.phase += 1
        self.phase_end = self.model.phase_end[self.phase]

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
        cdef double stop
        cdef double end = draw_exit(&self.model, compartment, person, now, phase, &self.rng, &kind)
        self.pulse.work += self.model.phases // 8
        if end < self.horizon:
            schedule(&self.calendar, end, person, -kind, True)
        else:
            end = self.horizon
        if self.model.reinfects:
            self.marks.until[person] = end
        if compartment != self.model.infectious:
            return 0
        while now < end:
            stop = min(end, self.model.phase_end[phase])
            if self.model.reinfects:
                self.all_contacts(person, now, stop, phase)
            else:
                self.first_contacts(person, now, stop, phase)
            now, phase = stop, phase + 1
        return 0

    cdef inline int enter_plainly(self, person_t person, double now) except -1 nogil:
        """`enter` and `first_contacts` for plain SIR, with the walk measured in edges."""
        cdef const Stage* stage = self.plain_stage
        cdef double span = stage.mean * exponential(&self.rng)
        cdef double stride = self.plain_gap / span
        cdef double ahead = stride * exponential(&self.rng), time
        cdef Py_ssize_t skipped, edge = self.graph.offsets[person]
        cdef Py_ssize_t stop = self.graph.offsets[person + 1]
        cdef person_t target
        self.pulse.work += (stop - edge) >> 2
        if now + span < self.horizon:
            schedule(&self.calendar, now + span, person, -stage.exits[0], True)
        while ahead < stop - edge:
            skipped = <Py_ssize_t>ahead
            target, time = self.graph.neighbours[edge + skipped], now + (ahead - skipped) * span
            edge += skipped + 1
            ahead = stride * exponential(&self.rng)
            if time < self.horizon:
                schedule(&self.calendar, time, target, person, not is_marked(&self.marks, target))
        return 0

    cdef inline int first_contacts(
        self, person_t person, double start, double stop, Py_ssize_t phase
    ) except -1 nogil:
        """Between two times of one phase, the first contact on each edge to a susceptible."""
        cdef Graph graph = self.graph
        cdef double time, rate = rate_at(&self.model.rates[<int>INFECTION], phase, person)
        cdef Walk walk = begin_walk(&graph, person, rate, stop - start)
        cdef person_t target
        self.pulse.work += 1 + (walk.stop - walk.edge) // 4
        while next_contact(&walk, &graph, &self.rng):
            target, time = graph.neighbours[walk.edge], start + contact_delay(&walk, &graph)
            if time < stop:  # all but always: this guards against rounding
                schedule(&self.calendar, time, target, person, not is_marked(&self.marks, target))
            leave_edge(&walk)
        return 0

    cdef int all_contacts(
        self, person_t person, double start, double stop, Py_ssize_t phase
    ) except -1 nogil:
        """Every contact on a quiet edge, and the first that could infect on a busy one."""
        cdef Graph graph = self.graph
        cdef double time, rate = rate_at(&self.model.rates[<int>INFECTION], phase, person)
        cdef Walk walk = begin_walk(&graph, person, rate, stop - start)
        cdef person_t target
        cdef edge_t edge
        self.pulse.work += 1 + (walk.stop - walk.edge) // 4
        if rate * walk.span >= BUSY:
            for edge in range(walk.edge, walk.stop):
                prefetch(self.marks.until + graph.neighbours[edge])
        while next_contact(&walk, &graph, &self.rng):
            target, time = graph.neighbours[walk.edge], start + contact_delay(&walk, &graph)
            if rate * weight(&graph, walk.edge) * walk.span < BUSY:
                schedule(&self.calendar, time, target, person, time < stop)
                continue
            self.renewing = True
            if time < self.marks.until[target]:
                self.renew(person, walk.edge, time, phase)
            else:
                schedule(&self.calendar, time, walk.edge, RENEWING - person, time < stop)
            leave_edge(&walk)
        return 0

    cdef int arrive(self, person_t source, edge_t edge, double now) except -1 nogil:
        self.expose(self.graph.neighbours[edge], source, now)
        return self.renew(source, edge, now, self.phase)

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

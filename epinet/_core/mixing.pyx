"""Exact simulation of completely mixed cities, in continuous time or in steps.

1. Draw the wait for the next event from the total rate.
2. If a change of rates, the end of someone's period or t_max comes first, go there instead.
   Waits have no memory, so dropping the draw is exact.
3. Pick a city from a tree of sums, then one of its channels: a transition, or a departure from
   one compartment.
4. Recompute that city's rates from its integer counts, and the sums above it from their two
   halves, so that rounding never builds up.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, floor, log1p
from libc.stdlib cimport free
from libc.string cimport memcpy

from .base cimport address, allocate_zeros, beat, count_t, edge_t, person_t
from .engine cimport Engine
from .events cimport Event, Heap, clear_heap, heap_pop, heap_push
from .model cimport INFECTION, MOST, SUSCEPTIBLE, draw_exit, rate_at
from .recorder cimport begin_record, record, record_cities, record_people
from .rng cimport exponential, uniform
from .roster cimport Roster
from .travel cimport Travel, read_travel


@cython.final
cdef class MixingEngine(Engine):
    cdef Travel travel
    cdef bint discrete        # time is a count of steps, and a rate is a probability per step
    cdef bint plain           # `run_plainly` applies
    cdef Py_ssize_t cities, phase
    cdef Py_ssize_t leaves    # city c's total rate is tree[leaves + c]; tree[1] is the sum of all
    cdef int channels
    cdef int drawn_from[2 * MOST]  # by channel: the compartment that it takes a person from
    cdef double* tree
    cdef double* per_person   # city x channel: the rate in this phase
    cdef double* running      # city x channel: running sums of the present rates
    cdef double* route_sums   # by route: running sums within each city
    cdef count_t* present     # by city
    cdef double* per_present  # its reciprocal, or 0 for an empty city
    cdef Heap timers          # exits from the compartments that have a period (one city only)
    cdef const count_t* starts
    cdef Py_ssize_t start_stride
    cdef Roster roster        # None unless people are to be named

    def __init__(self, rates, Py_ssize_t cities, rows, key, double t_max, bint discrete):
        cdef int channel, transitions
        self.prepare(rates, cities, key, t_max)
        self.borrowed.append(rows)
        read_travel(&self.travel, rows, rates.mobility)
        self.cities, self.discrete, transitions = cities, discrete, self.model.transitions
        self.channels = transitions + self.travel.any * self.model.compartments
        for channel in range(self.channels):
            self.drawn_from[channel] = (
                self.model.before[channel] if channel < transitions else channel - transitions
            )
        self.plain = (
            cities == 1 and not (discrete or rates.scheduled or rates.timed)
            and transitions <= 3 and set(rates.table.before[1:]) == {self.model.infectious}
        )
        self.leaves = 1
        while self.leaves < cities:
            self.leaves *= 2
        allocate_zeros(&self.tree, 2 * self.leaves, sizeof(double))
        allocate_zeros(&self.per_person, cities * self.channels, sizeof(double))
        allocate_zeros(&self.running, cities * self.channels, sizeof(double))
        allocate_zeros(&self.present, cities, sizeof(count_t))
        allocate_zeros(&self.per_present, cities, sizeof(double))
        if self.travel.any:
            self.sum_routes()

    def __dealloc__(self):
        free(self.tree)
        free(self.per_person)
        free(self.running)
        free(self.route_sums)
        free(self.present)
        free(self.per_present)
        free(self.timers.items)

    def start_from(self, counts, Roster roster=None):
        """`counts` is run x city x compartment, or has one row for every run; keep it alive."""
        self.starts, self.roster = <count_t*>address(counts), roster
        self.start_stride = self.recorder.cells if len(counts) > 1 else 0

    cdef int sum_routes(self) except -1:
        cdef Py_ssize_t city, route
        cdef double total
        allocate_zeros(&self.route_sums, self.travel.offsets[self.cities], sizeof(double))
        for city in range(self.cities):
            total = 0
            for route in range(self.travel.offsets[city], self.travel.offsets[city + 1]):
                total += self.travel.rates[route]
                self.route_sums[route] = total
        return 0

    cdef int run_once(self, Py_ssize_t index) except -1 nogil:
        cdef double time, limit, now = 0
        cdef Event timer
        self.begin(index)
        if self.plain:
            return self.run_plainly()
        # Travel has no end of its own, so without a t_max the run ends with the infection.
        while self.recorder.infected > 0 or self.t_max < INFINITY:
            limit = min(self.t_max, self.model.phase_end[self.phase])
            time = now + self.wait()
            if time <= min(limit, self.timers.items[0].time) and time < INFINITY:
                now = time
                self.fire(now)
            elif self.timers.size and self.timers.items[0].time <= limit:
                timer = heap_pop(&self.timers)
                now = timer.time
                self.change(0, timer.tag, timer.subject, now)
            elif limit < self.t_max:
                now = limit
                self.enter_phase(self.phase + 1)
            else:
                break
            beat(&self.pulse, 1, now)
        return 0

    cdef int run_plainly(self) except -1 nogil:
        """The same for one city in which everything happens at a constant rate per case."""
        cdef const count_t* counts = self.recorder.counts
        cdef double contact = self.per_person[<int>INFECTION] * self.per_present[0]
        cdef double first_exit = self.per_person[1]
        cdef double exits = first_exit + (self.per_person[2] if self.channels > 2 else 0)
        cdef double infection, target, now = 0
        cdef double susceptible = counts[<int>SUSCEPTIBLE], limit = min(self.t_max, DBL_MAX)
        cdef count_t infections = 0
        cdef double gain[3]  # by kind: the change in the susceptible
        cdef int kind
        for kind in range(self.channels):
            gain[kind] = <int>(self.model.after[kind] == SUSCEPTIBLE) - <int>(kind == INFECTION)
        while self.recorder.infectious > 0:
            infection = contact * susceptible
            now += exponential(&self.rng) / ((infection + exits) * self.recorder.infectious)
            if not now <= limit:
                break
            target = uniform(&self.rng) * (infection + exits)
            kind = (target >= infection) + (target >= infection + first_exit)
            susceptible += gain[kind]
            if self.recorder.log.wanted:
                self.note(0, kind, -1, now)
            else:
                record(&self.recorder, now, kind, self.model.before[kind], self.model.after[kind])
                infections += kind == INFECTION
            beat(&self.pulse, 1, now)
        self.recorder.infections[0] += infections
        return 0

    cdef int begin(self, Py_ssize_t index) except -1 nogil:
        cdef count_t* counts = self.recorder.counts
        cdef Py_ssize_t cell, i
        memcpy(
            counts, self.starts + index * self.start_stride, self.recorder.cells * sizeof(count_t)
        )
        begin_record(&self.recorder, &self.model)
        for i in range(self.cities):
            self.present[i] = 0
        for cell in range(self.recorder.cells):
            self.add_people(cell // self.model.compartments, counts[cell])
        self.enter_phase(0)
        clear_heap(&self.timers)
        for cell in range(self.model.compartments):
            if self.model.stages[cell].timed_exit >= 0:
                for i in range(counts[cell]):
                    self.set_timer(-1 if self.roster is None else self.roster.member(cell, i),
                                   cell, 0)
                    beat(&self.pulse, 1, 0)
        return 0

    cdef int enter_phase(self, Py_ssize_t phase) except -1 nogil:
        cdef Py_ssize_t city
        cdef int channel, compartment
        cdef double rate
        self.phase = phase
        for city in range(self.cities):
            for channel in range(self.channels):
                compartment = self.drawn_from[channel]
                if channel >= self.model.transitions:
                    rate = self.leaving(city) * rate_at(&self.travel.mobility, phase, compartment)
                elif self.model.stages[compartment].timed_exit >= 0:
                    rate = 0  # the timers see to every exit from such a compartment
                else:
                    rate = rate_at(&self.model.rates[channel], phase, city)
                self.per_person[city * self.channels + channel] = rate
            self.refresh(city)
        return beat(&self.pulse, self.cities, 0)

    cdef inline double leaving(self, Py_ssize_t city) noexcept nogil:
        cdef edge_t stop = self.travel.offsets[city + 1]
        return self.route_sums[stop - 1] if stop > self.travel.offsets[city] else 0

    cdef inline void add_people(self, Py_ssize_t city, count_t people) noexcept nogil:
        self.present[city] += people
        self.per_present[city] = 1.0 / self.present[city] if self.present[city] else 0

    cdef inline void refresh(self, Py_ssize_t city) noexcept nogil:
        cdef const count_t* counts = self.recorder.counts + city * self.model.compartments
        cdef const double* per_person = self.per_person + city * self.channels
        cdef double* running = self.running + city * self.channels
        cdef Py_ssize_t node = self.leaves + city
        cdef int channel
        cdef double total = (
            per_person[<int>INFECTION] * self.per_present[city]
            * counts[<int>SUSCEPTIBLE] * counts[self.model.infectious]
        )
        running[<int>INFECTION] = total
        for channel in range(1, self.channels):
            total += per_person[channel] * counts[self.drawn_from[channel]]
            running[channel] = total
        self.tree[node] = total
        while node > 1:
            total += self.tree[node ^ 1]
            node >>= 1
            self.tree[node] = total

    cdef inline double wait(self) noexcept nogil:
        cdef double total = self.tree[1]
        if total == 0:
            return INFINITY
        if self.discrete:  # a geometric number of steps
            return 1 + floor(exponential(&self.rng) / -log1p(-min(total, 1.0)))
        return exponential(&self.rng) / total

    cdef inline Py_ssize_t pick_city(self) noexcept nogil:
        cdef Py_ssize_t node = 1
        cdef double target
        cdef bint right
        if self.leaves == 1:
            return 0
        target = uniform(&self.rng) * self.tree[1]
        while node < self.leaves:
            node *= 2
            # Rounding in the subtraction must not lead into a half whose rate is zero.
            right = (target >= self.tree[node]) & (self.tree[node + 1] > 0)
            target -= right * self.tree[node]
            node += right
        return node - self.leaves

    cdef inline Py_ssize_t pick_destination(self, Py_ssize_t city) noexcept nogil:
        cdef double target = uniform(&self.rng) * self.leaving(city)
        cdef edge_t half, route = self.travel.offsets[city]
        cdef edge_t routes = self.travel.offsets[city + 1] - route
        while routes > 1:
            half = routes // 2
            route += half * (self.route_sums[route + half - 1] <= target)
            routes -= half
        return self.travel.destinations[route]

    cdef inline int fire(self, double now) except -1 nogil:
        cdef Py_ssize_t city = self.pick_city()
        cdef const double* running = self.running + city * self.channels
        cdef double target = uniform(&self.rng) * self.tree[self.leaves + city]
        cdef int i, channel = 0
        for i in range(self.channels - 1):
            channel += running[i] <= target
        if channel < self.model.transitions:
            return self.change(city, channel, -1, now)
        return self.depart(city, channel, now)

    cdef inline int change(
        self, Py_ssize_t city, int kind, person_t person, double now
    ) except -1 nogil:
        person = self.note(city, kind, person, now)
        if self.model.stages[self.model.after[kind]].timed_exit >= 0:
            self.set_timer(person, self.model.after[kind], now)
        self.refresh(city)
        return 0

    cdef inline person_t note(
        self, Py_ssize_t city, int kind, person_t person, double now
    ) except -2 nogil:
        """Record a transition, and return whom it happened to if people are named."""
        cdef Py_ssize_t cells = city * self.model.compartments
        cdef Py_ssize_t before = cells + self.model.before[kind]
        cdef Py_ssize_t after = cells + self.model.after[kind]
        record(&self.recorder, now, kind, before, after)
        record_cities(&self.recorder.log, city, city)
        self.recorder.infections[city] += <int>(kind == INFECTION)
        return -1 if self.roster is None else self.name(person, kind, before, after)

    cdef int depart(self, Py_ssize_t city, int channel, double now) except -1 nogil:
        cdef Py_ssize_t destination = self.pick_destination(city)
        cdef Py_ssize_t before = city * self.model.compartments + self.drawn_from[channel]
        cdef Py_ssize_t after = destination * self.model.compartments + self.drawn_from[channel]
        record(&self.recorder, now, channel, before, after)
        record_cities(&self.recorder.log, city, destination)
        if self.roster is not None:
            self.name(-1, channel, before, after)
        self.add_people(city, -1)
        self.add_people(destination, 1)
        self.refresh(city)
        self.refresh(destination)
        return 0

    cdef person_t name(
        self, person_t person, int kind, Py_ssize_t before, Py_ssize_t after
    ) except -1 nogil:
        """Log who a change happened to: `person`, or anyone in the cell if that is -1."""
        cdef person_t source = -1
        if person < 0:
            person = self.roster.anyone(before)
        if kind == INFECTION:
            source = self.roster.anyone(before + self.model.infectious)
        self.roster.move(person, before, after)
        record_people(&self.recorder.log, person, source)
        return person

    cdef int set_timer(self, person_t person, int compartment, double now) except -1 nogil:
        cdef int kind
        cdef double time = draw_exit(&self.model, compartment, 0, now, self.phase, &self.rng, &kind)
        self.pulse.work += self.model.phases // 8
        if time < INFINITY:
            heap_push(&self.timers, Event(time, person, kind))
        return 0

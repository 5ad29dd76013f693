"""Exact simulation of completely mixed cities, in continuous time or in steps.

1. Draw the wait for the next event from the total rate.
2. If a change of rates, the end of someone's period or t_max comes first, go there instead.
   Waits have no memory, so dropping the draw is exact.
3. Pick a city from a tree of sums, then one of its channels: an arrow of the model, or a
   departure from one compartment.
4. Recompute that city's rates from its integer counts, and the sums above it from their two
   halves, so that rounding never builds up.

People are only counted, unless they are to be named, or an infection can cut a period short. Then
a `Roster` says who they are.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, floor, log1p
from libc.stdlib cimport free

from ..base cimport address, allocate_zeros, beat, count_t, edge_t, person_t, resize
from .engine cimport Engine
from .events cimport Event, Heap, clear_heap, heap_pop, heap_push
from ..model cimport COMPARTMENTS, KINDS, Contagion, draw_exit, rate_at
from .recorder cimport begin_record, record, record_change, record_cities, record_people
from ..rng cimport exponential, uniform
from .roster cimport Roster
from ..travel cimport Travel, read_travel


@cython.final
cdef class MixingEngine(Engine):
    cdef Travel travel
    cdef bint discrete        # time is a count of steps, and a rate is a probability per step
    cdef bint plain           # `run_plainly` applies
    cdef Py_ssize_t cities, phase
    cdef Py_ssize_t leaves    # city c's total rate is tree[leaves + c]; tree[1] is the sum of all
    cdef int channels
    cdef int drawn_from[KINDS + COMPARTMENTS]  # by channel: the compartment that it takes from
    cdef double* tree
    cdef double* per_person   # city x channel: the rate in this phase
    cdef double* shed         # city x term: τ in this phase, by infection rule and source
    cdef int terms
    cdef double* running      # city x channel: running sums of the present rates
    cdef double* route_sums   # by route: running sums within each city
    cdef count_t* present     # by city
    cdef double* per_present  # its reciprocal, or 0 for an empty city
    cdef Heap timers          # exits from the compartments that have a period (one city only)
    cdef const count_t* starts
    cdef Py_ssize_t start_stride
    cdef count_t passing      # people with a transition ahead of them
    cdef Roster roster
    cdef double* due          # by person, if a period can be cut short: when their own ends

    def __init__(self, rates, Py_ssize_t cities, rows, key, double t_max, bint discrete):
        cdef int channel
        self.prepare(rates, cities, key, t_max)
        self.borrowed.append(rows)
        read_travel(&self.travel, rows, rates.mobility)
        self.cities, self.discrete = cities, discrete
        self.channels = self.model.kinds + self.travel.any * self.model.compartments
        self.terms = sum(map(len, rates.shed))
        for channel in range(self.channels):
            self.drawn_from[channel] = (
                self.model.before[channel] if channel < self.model.kinds
                else channel - self.model.kinds
            )
        self.plain = (
            cities == self.terms == self.model.infections == 1 and self.model.kinds in (2, 3)
            and not (discrete or rates.scheduled or rates.timed)
            and set(rates.table.before[1:]) == set(rates.table.infectious)
        )
        self.leaves = 1
        while self.leaves < cities:
            self.leaves *= 2
        allocate_zeros(&self.tree, 2 * self.leaves, sizeof(double))
        allocate_zeros(&self.per_person, cities * self.channels, sizeof(double))
        allocate_zeros(&self.shed, cities * self.terms, sizeof(double))
        allocate_zeros(&self.running, cities * self.channels, sizeof(double))
        allocate_zeros(&self.present, cities, sizeof(count_t))
        allocate_zeros(&self.per_present, cities, sizeof(double))
        if self.travel.any:
            self.sum_routes()

    def __dealloc__(self):
        free(self.tree)
        free(self.per_person)
        free(self.shed)
        free(self.due)
        free(self.running)
        free(self.route_sums)
        free(self.present)
        free(self.per_present)
        free(self.timers.items)

    def start_from(self, counts):
        """`counts` is run x city x compartment, or has one row for every run; keep it alive."""
        self.starts = <count_t*>address(counts)
        self.start_stride = counts[0].size if len(counts) > 1 else 0

    def name_people(self, Py_ssize_t people, first_cells, key, bint cut_short):
        """`first_cells` is each person's city x compartment cell, or None for any."""
        self.roster = Roster(people, self.cities * self.model.compartments, first_cells, key)
        if cut_short:
            resize(&self.due, people, sizeof(double))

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
        # Travel has no end of its own, so without a t_max the run ends with the disease.
        while self.recorder.infected + self.passing > 0 or self.t_max < INFINITY:
            limit = min(self.t_max, self.model.phase_end[self.phase])
            time = now + self.wait()
            if time <= min(limit, self.timers.items[0].time) and time < INFINITY:
                now = time
                self.fire(now)
            elif self.timers.size and self.timers.items[0].time <= limit:
                timer = heap_pop(&self.timers)
                now = timer.time
                if self.due == NULL or self.is_due(timer):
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
        cdef double contact = self.per_person[0] * self.shed[0] * self.per_present[0]
        cdef double first_exit = self.per_person[1]
        cdef double exits = first_exit + (self.per_person[2] if self.channels > 2 else 0)
        cdef double infection, target, now = 0
        cdef double susceptible = counts[0], limit = min(self.t_max, DBL_MAX)
        cdef count_t infections = 0
        cdef bint tallies = self.recorder.width > self.model.compartments
        cdef double gain[3]  # by kind: the change in the susceptible
        cdef int kind
        for kind in range(self.channels):
            gain[kind] = <int>(self.model.after[kind] == 0) - <int>(kind == 0)
        while self.recorder.infectious > 0:
            infection = contact * susceptible
            now += exponential(&self.rng) / ((infection + exits) * self.recorder.infectious)
            if not now <= limit:
                break
            target = uniform(&self.rng) * (infection + exits)
            kind = (target >= infection) + (target >= infection + first_exit)
            susceptible += gain[kind]
            if self.recorder.log.wanted or tallies:
                self.note(0, kind, -1, now)
            else:
                record(&self.recorder, now, kind, self.model.before[kind], self.model.after[kind])
                infections += kind == 0
            beat(&self.pulse, 1, now)
        self.recorder.infections[0] += infections
        return 0

    cdef int begin(self, Py_ssize_t index) except -1 nogil:
        cdef const count_t* start = self.starts + index * self.start_stride
        cdef Py_ssize_t city, i
        cdef int compartment
        begin_record(&self.recorder, &self.model, start)
        if self.roster is not None:
            self.roster.begin(start, self.number)
        self.passing = 0
        for city in range(self.cities):
            self.present[city] = 0
            for compartment in range(self.model.compartments):
                i = start[city * self.model.compartments + compartment]
                self.add_people(city, i)
                self.passing += i * (not self.model.stages[compartment].final)
        self.enter_phase(0)
        clear_heap(&self.timers)
        for compartment in range(self.model.compartments):
            for i in range(start[compartment] if self.model.stages[compartment].clock_count else 0):
                self.set_timer(
                    -1 if self.roster is None else self.roster.member(compartment, i),
                    compartment, 0,
                )
                beat(&self.pulse, 1, 0)
        return 0

    cdef int enter_phase(self, Py_ssize_t phase) except -1 nogil:
        cdef const Contagion* rule
        cdef double* shed = self.shed
        cdef Py_ssize_t city
        cdef int i, j
        self.phase = phase
        for city in range(self.cities):
            for i in range(self.channels):
                self.per_person[city * self.channels + i] = self.rate_of(i, city)
            for i in range(self.model.contagion_count):
                rule = &self.model.contagions[i]
                for j in range(rule.source_count):
                    shed[0] = rate_at(&rule.shed[rule.sources[j]], phase, city)
                    shed += 1
            self.refresh(city)
        return beat(&self.pulse, self.cities, 0)

    cdef double rate_of(self, int channel, Py_ssize_t city) noexcept nogil:
        cdef int compartment = self.drawn_from[channel]
        if channel >= self.model.kinds:
            return self.leaving(city) * rate_at(&self.travel.mobility, self.phase, compartment)
        if channel >= self.model.infections and self.model.stages[compartment].clock_count:
            return 0  # the timers see to every transition out of such a compartment
        return rate_at(&self.model.rates[channel], self.phase, city)

    cdef inline double leaving(self, Py_ssize_t city) noexcept nogil:
        cdef edge_t stop = self.travel.offsets[city + 1]
        return self.route_sums[stop - 1] if stop > self.travel.offsets[city] else 0

    cdef inline void add_people(self, Py_ssize_t city, count_t people) noexcept nogil:
        self.present[city] += people
        self.per_present[city] = 1.0 / self.present[city] if self.present[city] else 0

    cdef inline count_t others(
        self, const Contagion* rule, int i, const count_t* counts
    ) noexcept nogil:
        """Those in a rule's ith source compartment. Nobody infects themselves."""
        return counts[rule.sources[i]] - (rule.sources[i] == rule.before)

    cdef inline void refresh(self, Py_ssize_t city) noexcept nogil:
        cdef const count_t* counts = self.recorder.counts + city * self.recorder.width
        cdef const double* per_person = self.per_person + city * self.channels
        cdef const double* shed = self.shed + city * self.terms
        cdef const Contagion* rule
        cdef double* running = self.running + city * self.channels
        cdef Py_ssize_t node = self.leaves + city
        cdef double force, total = 0
        cdef int channel, i, j
        for i in range(self.model.contagion_count):
            rule, force = &self.model.contagions[i], 0
            for j in range(rule.source_count):
                force += shed[j] * self.others(rule, j, counts)
            shed += rule.source_count
            force *= self.per_present[city] * counts[rule.before]
            for channel in range(rule.first, rule.first + rule.count):
                total += per_person[channel] * force
                running[channel] = total
        for channel in range(self.model.infections, self.channels):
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
        if channel < self.model.kinds:
            return self.change(city, channel, -1, now)
        return self.depart(city, channel, now)

    cdef inline int change(
        self, Py_ssize_t city, int kind, person_t person, double now
    ) except -1 nogil:
        cdef int after = self.model.after[kind]
        person = self.note(city, kind, person, now)
        self.passing += (
            <int>self.model.stages[self.model.before[kind]].final
            - <int>self.model.stages[after].final
        )
        if self.model.stages[after].clock_count:
            self.set_timer(person, after, now)
        self.refresh(city)
        return 0

    cdef inline person_t note(
        self, Py_ssize_t city, int kind, person_t person, double now
    ) except -2 nogil:
        """Record a change of compartment, and return whom it happened to if there is a roster."""
        cdef Py_ssize_t cells = city * self.model.compartments
        cdef person_t source = -1
        if self.roster is not None:
            if person < 0:
                person = self.roster.anyone(cells + self.model.before[kind])
            if kind < self.model.infections:
                source = self.pick_source(city, kind, person)
            self.roster.move(
                person, cells + self.model.before[kind], cells + self.model.after[kind]
            )
        record_change(&self.recorder, now, kind, city)
        record_cities(&self.recorder.log, city, city)
        record_people(&self.recorder.log, person, source)
        return person

    cdef person_t pick_source(self, Py_ssize_t city, int kind, person_t person) noexcept nogil:
        """Someone else, in proportion to how infectious they are."""
        cdef const count_t* counts = self.recorder.counts + city * self.recorder.width
        cdef const Contagion* rule = &self.model.contagions[self.model.rule[kind]]
        cdef double sums[COMPARTMENTS]
        cdef double shed, total = 0
        cdef int i, chosen = 0
        cdef person_t source = person
        for i in range(rule.source_count):
            shed = rate_at(&rule.shed[rule.sources[i]], self.phase, city)
            total += shed * self.others(rule, i, counts)
            sums[i] = total
        total *= uniform(&self.roster.rng)
        for i in range(rule.source_count - 1):
            chosen += sums[i] <= total
        while source == person:
            source = self.roster.anyone(city * self.model.compartments + rule.sources[chosen])
        return source

    cdef int depart(self, Py_ssize_t city, int channel, double now) except -1 nogil:
        cdef Py_ssize_t destination = self.pick_destination(city), width = self.recorder.width
        cdef Py_ssize_t own = self.drawn_from[channel]
        cdef person_t person
        record(&self.recorder, now, channel, city * width + own, destination * width + own)
        record_cities(&self.recorder.log, city, destination)
        if self.roster is not None:
            width = self.model.compartments
            person = self.roster.anyone(city * width + own)
            self.roster.move(person, city * width + own, destination * width + own)
            record_people(&self.recorder.log, person, -1)
        self.add_people(city, -1)
        self.add_people(destination, 1)
        self.refresh(city)
        self.refresh(destination)
        return 0

    cdef int set_timer(self, person_t person, int compartment, double now) except -1 nogil:
        cdef int kind
        cdef double time = draw_exit(&self.model, compartment, 0, now, self.phase, &self.rng, &kind)
        self.pulse.work += self.model.phases // 8
        if self.due != NULL:
            self.due[person] = time
        if time < INFINITY:
            heap_push(&self.timers, Event(time, person, kind))
        return 0

    cdef bint is_due(self, Event timer) noexcept nogil:
        """Whether the stay that a timer was set for is still going on."""
        return self.due[timer.subject] == timer.time and self.roster.holds(
            self.model.before[timer.tag], timer.subject
        )

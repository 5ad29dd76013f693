"""The diffusion approximation by Euler-Maruyama. Time is a count of steps; rates are per step.

A flow that is expected to carry m people in a step carries m + sqrt(m) Z, with its own normal Z.
Next to an empty compartment that could be negative, and cutting it off at zero would create
cases: an expected 0.00001 of a traveller would seed a city a hundred times too fast. There the
flow is Poisson instead, which has the same mean and variance and is never negative.
"""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy

from ..base cimport address, allocate_zeros, beat, count_t
from .engine cimport Engine
from ..equations.system cimport shedding
from ..model cimport rate_at
from .recorder cimport PEAK, begin_record, end_record, fill_grid
from ..rng cimport exponential, normal
from ..travel cimport Travel, read_travel

cdef enum:
    REACH = 6  # standard deviations


@cython.final
cdef class DiffusionEngine(Engine):
    """With `noisy` off it follows the mean, which forecasts the `events` of an exact run."""

    cdef Travel travel
    cdef bint noisy
    cdef Py_ssize_t cities, phase
    cdef double* counts    # in the recorder's own cells, tallies included
    cdef double* previous  # the same when the step began, which sets the step's rates
    cdef bint unsettled    # someone is infected, or has a transition ahead
    cdef double peak
    cdef double pace       # the events expected in the latest step
    cdef readonly double events
    cdef const count_t* starts
    cdef Py_ssize_t start_stride

    def __init__(self, rates, Py_ssize_t cities, rows, key, double t_max, bint noisy):
        self.prepare(rates, cities, key, t_max)
        self.borrowed.append(rows)
        read_travel(&self.travel, rows, rates.mobility)
        self.cities, self.noisy, self.counts = cities, noisy, <double*>self.recorder.counts
        allocate_zeros(&self.previous, self.recorder.cells, sizeof(double))

    def __dealloc__(self):
        free(self.previous)

    def start_from(self, counts):
        """As for `MixingEngine`."""
        self.starts = <count_t*>address(counts)
        self.start_stride = counts[0].size if len(counts) > 1 else 0

    cdef int run_once(self, Py_ssize_t index) except -1 nogil:
        cdef double now = 0
        cdef bint moved
        self.begin(index)
        while now + 1 <= self.t_max and (self.unsettled or self.t_max < INFINITY):
            while now >= self.model.phase_end[self.phase]:
                self.phase += 1
            now += 1
            if now > self.recorder.grid.due:
                fill_grid(&self.recorder, now)
            moved = self.step(now)
            self.take_stock(now)
            if not moved and self.phase == self.model.phases - 1:
                break
        return 0

    cdef void begin(self, Py_ssize_t index) noexcept nogil:
        cdef Py_ssize_t cell
        cdef count_t people
        begin_record(&self.recorder, &self.model, self.starts + index * self.start_stride)
        for cell in range(self.recorder.cells):
            memcpy(&people, self.counts + cell, sizeof(count_t))
            self.counts[cell] = people
        self.peak = self.recorder.peak
        self.phase, self.events = 0, 0
        self.take_stock(0)

    cdef int step(self, double now) except -1 nogil:
        """Return whether any rate was positive."""
        cdef Py_ssize_t city
        self.pace = 0
        memcpy(self.previous, self.counts, self.recorder.cells * sizeof(double))
        for city in range(self.cities):
            self.progress(city)
            if self.travel.any:
                self.depart(city)
            beat(&self.pulse, self.model.compartments, now)
        self.events += self.pace
        return self.pace > (0 if self.noisy else 1e-9)

    cdef inline void progress(self, Py_ssize_t city) noexcept nogil:
        cdef Py_ssize_t cells = city * self.recorder.width
        cdef const double* previous = self.previous + cells
        cdef double moved, expected, present = 0
        cdef int kind, before, after
        for kind in range(self.model.compartments):
            present += previous[kind]
        for kind in range(self.model.kinds if present > 0 else 0):
            before, after = self.model.before[kind], self.model.after[kind]
            expected = rate_at(&self.model.rates[kind], self.phase, city) * previous[before]
            if kind < self.model.infections:
                expected *= shedding(&self.model, self.model.rule[kind], self.phase, city, previous)
                expected /= present
            moved = self.flow(cells + before, cells + after, expected)
            self.recorder.infections[city] += moved * self.model.begins_case[kind]
            if self.recorder.tally[after]:
                self.counts[cells + after + self.recorder.tally[after]] += moved

    cdef inline void depart(self, Py_ssize_t city) noexcept nogil:
        cdef Py_ssize_t route, before, after
        cdef int compartment
        cdef double mobile
        for compartment in range(self.model.compartments):
            before = city * self.recorder.width + compartment
            mobile = rate_at(&self.travel.mobility, self.phase, compartment) * self.previous[before]
            if mobile > 0:
                for route in range(self.travel.offsets[city], self.travel.offsets[city + 1]):
                    after = self.travel.destinations[route] * self.recorder.width + compartment
                    self.flow(before, after, mobile * self.travel.rates[route])
                    self.pulse.work += 1

    cdef inline double flow(
        self, Py_ssize_t before, Py_ssize_t after, double expected
    ) noexcept nogil:
        """Move people between two cells, leaving neither negative. Return how many."""
        cdef double moved = expected, spread = sqrt(expected)
        if expected == 0 or self.counts[before] == 0:  # an emptied compartment stays empty
            return 0
        self.pace += expected
        if self.noisy:
            if self.counts[after] + expected < REACH * spread:
                moved = self.poisson(expected)
            else:
                moved += spread * normal(&self.rng)
        moved = min(max(moved, -self.counts[after]), self.counts[before])
        self.counts[before] -= moved
        self.counts[after] += moved
        return moved

    cdef inline double poisson(self, double mean) noexcept nogil:
        """For a small mean: here it is below REACH squared."""
        cdef double count = 0
        mean -= exponential(&self.rng)
        while mean > 0:
            count += 1
            mean -= exponential(&self.rng)
        return count

    cdef void take_stock(self, double now) noexcept nogil:
        cdef double people, infectious = 0, infected = 0, passing = 0
        cdef Py_ssize_t city
        cdef int i
        for city in range(self.cities):
            for i in range(self.model.compartments):
                people = self.counts[city * self.recorder.width + i]
                infectious += people * self.model.stages[i].infectious
                infected += people * self.model.stages[i].infected
                passing += people * (not self.model.stages[i].final)
        if infectious > self.peak:
            self.peak, self.recorder.peak_times[1] = infectious, now
        if self.recorder.infected and infected == 0:
            self.recorder.duration = now
        self.recorder.infected, self.recorder.peak_times[0] = infected > 0, now
        self.unsettled = infected + passing > (0 if self.noisy else 1e-3)

    cdef void summarise(self, double* summary) noexcept nogil:
        end_record(&self.recorder, summary)
        summary[<int>PEAK] = self.peak

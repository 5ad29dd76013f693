"""The pieces that vaccinate. They differ in how they find who is next.

The order is a list of units, cut into tiers, and is random within a tier. It is gone through once;
or where people can become susceptible again, over and over.
"""

cimport cython
from libc.math cimport INFINITY, floor
from libc.stdlib cimport free
from libc.string cimport memcpy

from ..base cimport address, beat, person_t, resize
from ..engines.engine cimport Engine
from ..engines.events cimport Event, Heap, clear_heap, heap_pop, heap_push
from ..engines.recorder cimport record_gauge
from ..model cimport Stage
from ..rng cimport below, binomial, exponential, uniform
from .desk cimport ACT, DOSES, Piece


cdef class Campaign(Piece):
    cdef const person_t* order
    cdef const person_t* ends  # of the tiers
    cdef Py_ssize_t tiers, tier
    cdef int kind
    cdef bint again            # people can become susceptible again
    cdef bint in_steps         # all doses of a step are given at its end
    cdef double per_time       # infinite for all at once
    cdef double supply, left
    cdef double ticks          # the doses, or steps, for which the time has come
    cdef double origin         # when it would have begun, had it never paused
    cdef double due            # of the one reminder that holds

    def __init__(self, spec):
        Piece.__init__(self, spec)
        own = spec.own
        self.order, self.ends = <person_t*>address(own["order"]), <person_t*>address(own["ends"])
        self.tiers, self.kind, self.again = len(own["ends"]), own["kind"], own["again"]
        self.supply, self.per_time, self.in_steps = own["people"], own["per_time"], own["in_steps"]

    cdef int begin(self) except -1 nogil:
        self.left, self.ticks, self.origin, self.due = self.supply, 0, 0, -1
        return self.rewind()

    cdef int rewind(self) except -1 nogil:
        self.tier = 0
        return 0

    cdef int switched(self, double now) except -1 nogil:
        """While it is off, `origin` holds the time for which it has run."""
        self.origin = now - self.origin
        if self.on:
            return self.plan(now)
        if self.due > now:
            self.due = -1
        return 0

    cdef int plan(self, double now) except -1 nogil:
        if self.left == 0:
            return 0
        self.due = self.origin + (self.ticks + 1) / (1 if self.in_steps else self.per_time)
        self.due = now if self.per_time == INFINITY else max(self.due, now)
        return self.remind(self.due, ACT, 0)

    cdef int ring(self, int step, person_t _, double now) except -1 nogil:
        cdef double wanted = 1, given
        if now != self.due:
            return 0
        self.due, self.ticks = -1, self.ticks + 1
        if self.per_time == INFINITY:
            wanted = self.left
        elif self.in_steps:
            wanted = self.slots(self.ticks) - self.slots(self.ticks - 1)
        wanted = min(wanted, self.left)
        given = self.give(wanted, now)
        if given < wanted and self.again and self.per_time < INFINITY:
            self.rewind()
            given += self.give(wanted - given, now)
            if given == 0 and (<Engine>self.shared.engine).t_max == INFINITY and self.is_quiet():
                return 0
        elif given < wanted:
            self.left = given
        self.left -= given
        return self.plan(now) if self.on and self.due < 0 else 0

    cdef bint is_quiet(self) noexcept nogil:
        """Whether nobody has a transition ahead, so that nobody will become susceptible."""
        cdef Py_ssize_t group
        cdef const Stage* stages = &self.shared.model.stages[0]
        cdef int i
        for i in range(self.shared.model.compartments):
            for group in range(0 if stages[i].final else self.shared.recorder.cities):
                if (<Engine>self.shared.engine).people_in(group, i):
                    return False
        return True

    cdef inline double slots(self, double steps) noexcept nogil:
        return floor(steps * self.per_time * (1 + 1e-13))

    cdef double give(self, double wanted, double now) except -1 nogil:
        """Return how many were given before the order ran out."""
        return 0

    cdef inline double dose(self, person_t unit, double count, double now) except -1 nogil:
        if (<Engine>self.shared.engine).dose(unit, self.kind, count, now):
            record_gauge(self.shared.recorder, now, DOSES, <Py_ssize_t>count, self.place, -1)
            return count
        return 0


@cython.final
cdef class ByPerson(Campaign):
    """With `weights`, each next person is drawn in proportion to theirs."""

    cdef person_t* queue
    cdef Py_ssize_t size, next
    cdef const double* weights
    cdef Heap keys

    def __init__(self, spec):
        Campaign.__init__(self, spec)
        self.size, self.weights = len(spec.own["order"]), <double*>address(spec.own["weights"])
        resize(&self.queue, self.size, sizeof(person_t))

    def __dealloc__(self):
        free(self.queue)
        free(self.keys.items)

    cdef int rewind(self) except -1 nogil:
        self.tier = self.next = 0
        return 0

    cdef int line_up(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef double key
        memcpy(self.queue, self.order, self.size * sizeof(person_t))
        clear_heap(&self.keys)
        for i in range(0 if self.weights == NULL else self.size):
            key = exponential(self.shared.rng) / self.weights[self.order[i]]
            heap_push(&self.keys, Event(key, self.order[i], 0))
        return 0

    cdef double give(self, double wanted, double now) except -1 nogil:
        cdef double given = 0
        if self.again and not self.anyone_left():
            return 0
        while given < wanted and self.next < self.size:
            if self.next == 0:
                self.line_up()
            given += self.dose(self.take(), 1, now)
            beat(&(<Engine>self.shared.engine).pulse, 1, now)
        return given

    cdef bint anyone_left(self) noexcept nogil:
        cdef Py_ssize_t group
        for group in range(self.shared.recorder.cities):
            if (<Engine>self.shared.engine).people_in(group, 0):
                return True
        return False

    cdef inline person_t take(self) noexcept nogil:
        cdef Py_ssize_t drawn, here = self.next
        cdef person_t person
        self.next += 1
        if self.weights != NULL:
            return heap_pop(&self.keys).subject
        self.tier += here == self.ends[self.tier]
        drawn = here + below(self.shared.rng, self.ends[self.tier] - here)
        person, self.queue[drawn] = self.queue[drawn], self.queue[here]
        return person


@cython.final
cdef class ByGroup(Campaign):
    """The next dose goes to any susceptible person of the tier's groups alike."""

    cdef double give(self, double wanted, double now) except -1 nogil:
        cdef double total, batch, given = 0
        cdef Py_ssize_t i, first
        while given < wanted and self.tier < self.tiers:
            first, total = self.ends[self.tier - 1] if self.tier else 0, 0
            for i in range(first, self.ends[self.tier]):
                total += self.waiting(i)
            batch = min(wanted - given if self.in_steps else 1, total)
            if batch == 0:
                self.tier += 1
            else:
                self.share_out(batch, total, first, now)
            given += batch
            beat(&(<Engine>self.shared.engine).pulse, 1 + (self.ends[0] >> 3), now)
        return given

    cdef inline double waiting(self, Py_ssize_t i) noexcept nogil:
        return (<Engine>self.shared.engine).people_in(self.order[i], 0)

    cdef int share_out(self, double doses, double total, Py_ssize_t i, double now) except -1 nogil:
        """One dose exactly. Many, in a step, by binomials that are held to what is possible."""
        cdef double own, share, target = floor(uniform(self.shared.rng) * total)
        while doses:
            own = self.waiting(i)
            if self.in_steps:
                share = binomial(self.shared.rng, doses, own / total)
                share = min(max(share, doses - (total - own)), own)
            else:
                share = target < own
            if share:
                self.dose(self.order[i], share, now)
            doses, total, target, i = doses - share, total - own, target - own, i + 1
        return 0

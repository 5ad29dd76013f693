# A disease as the kernels see it. Compartment 0 is the susceptible and transition 0 is infection;
# every other transition happens of itself. A "unit" is a person on a network, otherwise a city.

from libc.math cimport INFINITY

from .base cimport person_t
from .rng cimport Rng, exponential, uniform

cdef enum:
    MOST = 8  # compartments, and transitions
    INFECTION = 0
    SUSCEPTIBLE = 0

cdef enum Family:  # in the order of epinet.diseases.periods.FAMILIES
    FIXED, GAMMA, WEIBULL, LOGNORMAL


cdef struct Rate:
    const double* values
    Py_ssize_t by_phase, by_unit  # strides; 0 where the rate does not vary


cdef struct Stage:  # the ways out of one compartment
    int exit_count
    int exits[MOST]  # transitions that happen at a rate
    int timed_exit   # the transition that happens after a period, or -1
    Family family    # that period's law
    double shape, shift, scale
    bint final       # there is no way out
    double mean      # of the stay, if its one way out has one rate for everyone always; else 0


cdef struct Model:
    int compartments, transitions
    int infectious, immune  # compartments
    bint reinfects          # some transition leads back to the susceptible
    int before[MOST]
    int after[MOST]
    bint infected[MOST]     # by compartment: exposed or infectious
    Rate rates[MOST]
    Stage stages[MOST]
    Py_ssize_t phases       # stretches of time in which every rate is constant
    const double* phase_end  # the last is infinite

cdef int read_model(Model* model, object rates) except -1
cdef int read_rate(Rate* rate, object values) except -1
cdef double draw_period(const Stage* stage, Rng* rng) noexcept nogil


cdef inline double rate_at(const Rate* rate, Py_ssize_t phase, person_t unit) noexcept nogil:
    return rate.values[phase * rate.by_phase + unit * rate.by_unit]


cdef inline int pick_exit(
    const Model* model, const Stage* stage, Py_ssize_t phase, person_t unit, double total, Rng* rng
) noexcept nogil:
    cdef double target, passed = 0
    cdef int i, chosen = 0
    if stage.exit_count > 1:
        target = uniform(rng) * total
        for i in range(stage.exit_count - 1):
            passed += rate_at(&model.rates[stage.exits[i]], phase, unit)
            chosen += passed <= target
    return stage.exits[chosen]


cdef inline double draw_exit(
    const Model* model, int compartment, person_t unit, double now, Py_ssize_t phase,
    Rng* rng, int* kind,
) noexcept nogil:
    """When someone who enters `compartment` now leaves it (perhaps never), and by what `kind`."""
    cdef const Stage* stage = &model.stages[compartment]
    cdef double hazard, total, time, limit = INFINITY
    cdef int i
    if stage.mean > 0:
        kind[0] = stage.exits[0]
        return now + stage.mean * exponential(rng)
    kind[0] = stage.timed_exit
    if stage.timed_exit >= 0:
        limit = now + draw_period(stage, rng)
    if stage.exit_count == 0:
        return limit
    hazard = exponential(rng)  # spent phase by phase, so exact across every change of rate
    while now < limit:
        total = 0
        for i in range(stage.exit_count):
            total += rate_at(&model.rates[stage.exits[i]], phase, unit)
        time = now + hazard / total
        if time < model.phase_end[phase]:
            if time >= limit:
                break
            kind[0] = pick_exit(model, stage, phase, unit, total, rng)
            return time
        hazard = max(0.0, hazard - total * (model.phase_end[phase] - now))
        now = model.phase_end[phase]
        phase += 1
    return limit

"""Reads a disease's resolved rates into the struct that the kernels share."""

from libc.stdlib cimport free

from .base cimport address, resize

cdef double ZERO = 0


cdef int read_rate(Rate* rate, object values) except -1:
    """`values` is phase x unit, with length 1 along an axis that makes no difference."""
    cdef Py_ssize_t phases, units
    phases, units = values.shape
    rate[0] = Rate(<double*>address(values), units * (phases > 1), units > 1)
    return 0


cdef int read_clock(Clock* clock, object period) except -1:
    clock[0] = Clock(period.code, period.shape, period.shift, period.scale, 0, 0)
    return 0


cdef int read_model(Model* model, object rates) except -1:
    """Fill a zeroed `model` from an `epinet.diseases.rates.Rates`, which the caller keeps alive."""
    cdef int kind
    table = rates.table
    before, after, rule, begins_case = table.before, table.after, table.rule, table.begins_case
    model.compartments, model.kinds = len(table.compartments), len(before)
    model.infections, model.contagion_count = len(table.infections), len(table.sources)
    model.phases, model.phase_end = len(rates.ends), <double*>address(rates.ends)
    for kind, values in enumerate(rates.values):
        model.before[kind], model.after[kind] = before[kind], after[kind]
        model.rule[kind], model.begins_case[kind] = rule[kind], begins_case[kind]
        read_rate(&model.rates[kind], values)
    read_stages(model, rates)
    find_means(model)
    return read_contagions(model, rates)


cdef void find_means(Model* model) noexcept nogil:
    cdef Stage* stage
    cdef const Rate* rate
    cdef int compartment
    for compartment in range(model.compartments):
        stage = &model.stages[compartment]
        if stage.exit_count == 1 and stage.clock_count == 0:
            rate = &model.rates[stage.exits[0]]
            if rate.by_phase == rate.by_unit == 0:
                stage.mean = 1 / rate.values[0] if rate.values[0] else 0


cdef void close_model(Model* model) noexcept:
    free(model.contagions)


cdef inline int branches(const Model* model, int first) noexcept:
    cdef int stop = first + 1
    while stop < model.kinds and model.rule[stop] == model.rule[first]:
        stop += 1
    return stop - first


cdef int read_stages(Model* model, object rates) except -1:
    cdef Stage* stage
    cdef int* listed = model.listed
    cdef Clock* clock = model.clocks
    cdef int compartment, kind
    periods, infected = rates.periods, rates.table.infected
    for compartment in range(model.compartments):
        stage = &model.stages[compartment]
        stage.infections, stage.clocks = listed, clock
        for kind in range(rates.table.transitions.stop):
            if model.before[kind] != compartment:
                continue
            period = periods[kind]
            if period is None:
                listed[0] = kind
                listed += 1
                stage.infection_count += kind < model.infections
                stage.exit_count += kind >= model.infections
            elif model.rule[kind] != model.rule[kind - 1]:
                read_clock(clock, period)
                clock.first, clock.count = kind, branches(model, kind)
                clock += 1
        stage.exits, stage.clock_count = listed - stage.exit_count, clock - stage.clocks
        stage.final = stage.exit_count + stage.clock_count == 0
        stage.susceptible, stage.infected = stage.infection_count > 0, compartment in infected
        stage.envelope = Rate(&ZERO, 0, 0)
    for compartment, values in rates.envelopes.items():
        model.stages[compartment].infectious = True
        read_rate(&model.stages[compartment].envelope, values)
    return 0


cdef int read_contagions(Model* model, object rates) except -1:
    cdef Contagion* contagion
    cdef int rule, source, first = 0
    resize(&model.contagions, model.contagion_count, sizeof(Contagion))
    for rule, shed in enumerate(rates.shed):
        contagion = &model.contagions[rule]
        contagion.before, contagion.source_count = model.before[first], 0
        contagion.first, contagion.count = first, branches(model, first)
        first += contagion.count
        read_rate(&contagion.scale, rates.scales[rule])
        for source in range(model.compartments):
            contagion.shed[source] = Rate(&ZERO, 0, 0)
        for source, values in shed.items():
            read_rate(&contagion.shed[source], values)
            contagion.sources[contagion.source_count] = source
            contagion.source_count += 1
    return 0


cdef int pick_branch(
    const Model* model, int first, int count, Py_ssize_t phase, person_t unit, Rng* rng
) noexcept nogil:
    """One of a rule's kinds, in proportion to their factors."""
    cdef double target, total = 0, passed = 0
    cdef int kind, chosen = first
    if count > 1:
        for kind in range(first, first + count):
            total += rate_at(&model.rates[kind], phase, unit)
        target = uniform(rng) * total
        for kind in range(first, first + count - 1):
            passed += rate_at(&model.rates[kind], phase, unit)
            chosen += passed <= target
    return chosen


cdef double draw_timed_exit(
    const Model* model, const Stage* stage, person_t unit, double now, Py_ssize_t phase,
    Rng* rng, int* kind,
) noexcept nogil:
    """When the first of a stage's periods ends. Its branch has the chances that hold then."""
    cdef const Clock* first = stage.clocks
    cdef double time, end = now + draw_period(first, rng)
    cdef int i
    for i in range(1, stage.clock_count):
        time = now + draw_period(stage.clocks + i, rng)
        if time < end:
            first, end = stage.clocks + i, time
    while first.count > 1 and phase < model.phases - 1 and end >= model.phase_end[phase]:
        phase += 1
    kind[0] = pick_branch(model, first.first, first.count, phase, unit, rng)
    return end

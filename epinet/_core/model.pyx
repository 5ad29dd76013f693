"""Reads a disease's resolved rates into the struct that the kernels share."""

from libc.math cimport exp, pow

from .base cimport address
from .rng cimport gamma, normal


cdef int read_rate(Rate* rate, object values) except -1:
    """`values` is phase x unit, with length 1 along an axis that makes no difference."""
    rate.values = <double*>address(values)
    rate.by_phase = values.shape[1] if values.shape[0] > 1 else 0
    rate.by_unit = values.shape[1] > 1
    return 0


cdef int read_model(Model* model, object rates) except -1:
    """Fill `model` from an `epinet.diseases.rates.Rates`, which the caller keeps alive."""
    cdef Stage* stage
    cdef int kind, compartment
    table = rates.table
    if max(len(table.compartments), len(table.before)) > MOST:
        raise ValueError(f"a disease has at most {<int>MOST} compartments and transitions")
    model.compartments, model.transitions = len(table.compartments), len(table.before)
    model.infectious, model.immune = table.infectious, table.immune
    model.reinfects = table.reinfects
    model.phases, model.phase_end = len(rates.ends), <double*>address(rates.ends)
    for compartment in range(model.compartments):
        model.infected[compartment] = compartment in table.infected
        stage = &model.stages[compartment]
        stage.exit_count, stage.timed_exit, stage.final, stage.mean = 0, -1, True, 0
    for kind in range(model.transitions):
        model.before[kind], model.after[kind] = table.before[kind], table.after[kind]
        read_rate(&model.rates[kind], rates.values[kind])
        if kind == INFECTION:
            continue
        stage = &model.stages[model.before[kind]]
        period, values = rates.periods[kind], rates.values[kind]
        stage.mean = 1 / values.item() if stage.final and values.size == 1 and values.item() else 0
        stage.final = False
        if period is None:
            stage.exits[stage.exit_count] = kind
            stage.exit_count += 1
        else:
            stage.timed_exit, stage.family = kind, period.code
            stage.shape, stage.shift, stage.scale = period.shape, period.shift, period.scale
    return 0


cdef double draw_period(const Stage* stage, Rng* rng) noexcept nogil:
    cdef double standard = 1
    if stage.family == GAMMA:
        standard = gamma(rng, stage.shape)
    elif stage.family == WEIBULL:
        standard = pow(exponential(rng), 1 / stage.shape)
    elif stage.family == LOGNORMAL:
        standard = exp(stage.shape * normal(rng))
    return stage.shift + stage.scale * standard

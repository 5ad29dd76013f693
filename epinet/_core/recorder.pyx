"""The recorder's work outside the inner loop, and turning a log back into counts."""

from libc.math cimport INFINITY, NAN
from libc.stdlib cimport free
from libc.string cimport memcpy

import numpy as np

from .base cimport address, adopt, allocate_zeros, resize


cdef int open_recorder(Recorder* recorder, const Model* model, Py_ssize_t cities) except -1:
    """`recorder` starts zeroed."""
    cdef int kind, before, after
    recorder.cities, recorder.cells = cities, cities * model.compartments
    allocate_zeros(&recorder.infections, cities, sizeof(double))
    allocate_zeros(&recorder.counts, recorder.cells, sizeof(count_t))
    recorder.grid.spacing = 2.0 ** -400
    for kind in range(model.transitions):
        before, after = model.before[kind], model.after[kind]
        recorder.infected_change[kind] = model.infected[after] - model.infected[before]
        recorder.infectious_change[kind] = (
            (after == model.infectious) - (before == model.infectious)
        )
    return 0


cdef void close_recorder(Recorder* recorder) noexcept:
    free(recorder.counts)
    free(recorder.infections)
    free(recorder.log.time)
    free(recorder.log.kind)
    free(recorder.log.person)
    free(recorder.log.source)
    free(recorder.log.city)
    free(recorder.log.destination)


cdef void begin_record(Recorder* recorder, const Model* model) noexcept nogil:
    """Start a run from `recorder.counts`, in which the first cases are all infectious."""
    cdef Py_ssize_t city
    cdef count_t cases = 0
    for city in range(recorder.cities):
        recorder.infections[city] = recorder.counts[city * model.compartments + model.infectious]
        cases += <count_t>recorder.infections[city]
    recorder.infectious = recorder.infected = recorder.peak = cases
    recorder.peak_times[0] = recorder.peak_times[1] = 0
    recorder.duration = NAN if cases else 0
    recorder.log.size = recorder.grid.filled = 0
    recorder.grid.due = next_point(&recorder.grid)


cdef inline double next_point(const Grid* grid) noexcept nogil:
    if grid.filled == grid.points:
        return INFINITY
    return grid.filled * grid.spacing if grid.times == NULL else grid.times[grid.filled]


cdef void widen(Grid* grid, size_t row) noexcept nogil:
    """Double the spacing, keeping every other point."""
    cdef Py_ssize_t point
    grid.spacing *= 2
    grid.filled = (grid.filled + 1) // 2
    for point in range(1, grid.filled):
        memcpy(grid.rows + point * row, grid.rows + 2 * point * row, row)
    grid.due = next_point(grid)


cdef void fill_grid(Recorder* recorder, double time) noexcept nogil:
    """Write the present counts at every point before `time`."""
    cdef Grid* grid = &recorder.grid
    cdef size_t row = recorder.cells * sizeof(count_t)
    if grid.times == NULL and time < INFINITY:
        while time > (grid.points - 1) * grid.spacing:
            widen(grid, row)
    while grid.due < time:
        memcpy(grid.rows + grid.filled * row, recorder.counts, row)
        grid.filled += 1
        grid.due = next_point(grid)


cdef void end_record(Recorder* recorder, double* summary) noexcept nogil:
    fill_grid(recorder, INFINITY)
    memcpy(summary + <int>INFECTIONS, recorder.infections, recorder.cities * sizeof(double))
    summary[<int>PEAK] = recorder.peak
    summary[<int>PEAK_TIME], summary[<int>DURATION] = recorder.peak_times[1], recorder.duration
    summary[<int>LAST_TIME] = max(recorder.peak_times[0], recorder.peak_times[1])
    summary[<int>SPACING] = recorder.grid.spacing


cdef int grow_log(Log* log) except -1 nogil:
    cdef Py_ssize_t capacity = max(2 * log.capacity, log.likely) if log.capacity else 4096
    capacity = min(capacity, log.limit)
    if capacity <= log.size:
        with gil:
            raise MemoryError(
                f"the record of this run has passed {log.size:,} events and would not fit in "
                "memory; pass times=, without events=True, to keep the counts on a grid only"
            )
    resize(&log.time, capacity + 1, sizeof(double))
    resize(&log.kind, capacity, sizeof(kind_t))
    if log.with_people:
        resize(&log.person, capacity, sizeof(person_t))
        resize(&log.source, capacity, sizeof(person_t))
    if log.with_cities:
        resize(&log.city, capacity, sizeof(person_t))
        resize(&log.destination, capacity, sizeof(person_t))
    log.capacity = capacity
    return 0


cdef dict take_log(Log* log):
    """Hand the log's columns over to NumPy."""
    if log.capacity == 0:
        grow_log(log)
    log.capacity, log.time[0] = 0, 0
    columns = {
        "time": adopt(&log.time, log.size + 1, np.float64),
        "kind": adopt(&log.kind, log.size, np.uint8),
    }
    if log.with_people:
        columns["person"] = adopt(&log.person, log.size, np.int32)
        columns["source"] = adopt(&log.source, log.size, np.int32)
    if log.with_cities:
        columns["city"] = adopt(&log.city, log.size, np.int32)
        columns["destination"] = adopt(&log.destination, log.size, np.int32)
    return columns


def replay(initial, changes, kinds):
    """Counts before and after each event, as compartment x time.

    `changes[compartment, kind]` is what one event of that kind adds to that compartment.
    """
    cdef Py_ssize_t i, compartment, size = len(kinds)
    cdef const kind_t* kind = <kind_t*>address(kinds)
    cdef const count_t* change
    cdef count_t* out
    cdef count_t count
    counts = np.empty((len(initial), size + 1), dtype=np.int64)
    for compartment in range(len(initial)):
        change = <count_t*>address(changes[compartment])
        out = <count_t*>address(counts[compartment])
        out[0] = count = initial[compartment]
        with nogil:
            for i in range(size):
                count += change[kind[i]]
                out[i + 1] = count
    return counts

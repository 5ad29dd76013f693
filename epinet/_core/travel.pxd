# Travel between cities, shared by the exact and the diffusion engines.

from .base cimport address, edge_t, person_t
from .model cimport Rate, read_rate


cdef struct Travel:
    bint any                  # without it, the other fields are unset
    const edge_t* offsets     # city c's routes are offsets[c] up to offsets[c + 1]
    const person_t* destinations
    const double* rates       # by route, all positive
    Rate mobility             # its units are the compartments


cdef inline int read_travel(Travel* travel, object rows, object mobility) except -1:
    """`rows` is (offsets, destinations, rates) or None. The caller keeps both arguments alive."""
    travel.any = rows is not None
    if travel.any:
        travel.offsets = <edge_t*>address(rows[0])
        travel.destinations = <person_t*>address(rows[1])
        travel.rates = <double*>address(rows[2])
        read_rate(&travel.mobility, mobility)
    return 0

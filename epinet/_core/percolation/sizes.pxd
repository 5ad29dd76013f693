# What a pass of percolation reports at each p.

from ..base cimport person_t

cdef enum:
    MEASURES = 4  # the largest cluster, its square, the second, and the `finite_mean`


cdef inline double finite_mean(
    long long squares, person_t largest, person_t present
) noexcept nogil:
    return (squares - <long long>largest * largest) / <double>max(present - largest, 1)

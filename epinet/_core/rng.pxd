# Random numbers: xoshiro256++ (Blackman and Vigna), inline, with exact transforms only.

from .base cimport half_t, word_t


cdef enum:
    STOCK = 128


cdef struct Bits:
    word_t a, b, c, d


cdef struct Rng:
    Bits state
    # Exponentials are made ahead in a tight loop, which takes them off the engines' critical path.
    Py_ssize_t in_stock
    double stock[STOCK]

cdef void seed(Rng* rng, const word_t* key, word_t run) noexcept nogil
cdef void restock(Rng* rng) noexcept nogil
cdef double normal(Rng* rng) noexcept nogil
cdef double gamma(Rng* rng, double shape) noexcept nogil
cdef double binomial(Rng* rng, double trials, double chance) noexcept nogil


cdef inline word_t rotate(word_t x, int by) noexcept nogil:
    return (x << by) | (x >> (64 - by))


cdef inline word_t advance(Bits* state) noexcept nogil:
    cdef word_t a = state.a, b = state.b, c = state.c ^ a, d = state.d ^ b
    cdef word_t result = rotate(a + state.d, 23) + a
    state.a = a ^ d
    state.b = b ^ c
    state.c = c ^ (b << 17)
    state.d = rotate(d, 45)
    return result


cdef inline word_t bits(Rng* rng) noexcept nogil:
    return advance(&rng.state)


cdef inline double uniform(Rng* rng) noexcept nogil:
    """In [0, 1). Times a positive total, it stays strictly below that total."""
    return <long long>(bits(rng) >> 11) * (1.0 / 9007199254740992.0)


cdef inline half_t below(Rng* rng, half_t limit) noexcept nogil:
    return scaled(&rng.state, bits(rng) >> 32, limit)


cdef inline half_t scaled(Bits* state, half_t drawn, half_t limit) noexcept nogil:
    """From 32 random bits, an unbiased integer in [0, limit), by Lemire's multiply and reject."""
    cdef word_t product = <word_t>drawn * limit
    if <half_t>product < limit:
        while <half_t>product < (<half_t>0 - limit) % limit:
            product = (advance(state) >> 32) * limit
    return <half_t>(product >> 32)


cdef inline double exponential(Rng* rng) noexcept nogil:
    """Of mean 1."""
    if rng.in_stock == 0:
        restock(rng)
    rng.in_stock -= 1
    return rng.stock[rng.in_stock]

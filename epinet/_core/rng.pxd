# Random numbers: xoshiro256++ (Blackman and Vigna), inline, with exact transforms only.

from .base cimport half_t, word_t


cdef struct Rng:
    word_t a, b, c, d

# The ziggurat for exp(-x): 256 layers of equal area. A 53-bit integer below `layer_inside[i]`
# times `layer_scale[i]` lies under the curve whatever its height.
cdef word_t layer_inside[256]
cdef double layer_scale[256]

cdef void seed(Rng* rng, const word_t* key, word_t run) noexcept nogil
cdef double exponential_edge(Rng* rng, int layer, double x) noexcept nogil
cdef double normal(Rng* rng) noexcept nogil
cdef double gamma(Rng* rng, double shape) noexcept nogil


cdef inline word_t rotate(word_t x, int by) noexcept nogil:
    return (x << by) | (x >> (64 - by))


cdef inline word_t bits(Rng* rng) noexcept nogil:
    cdef word_t a = rng.a, b = rng.b, c = rng.c ^ a, d = rng.d ^ b
    cdef word_t result = rotate(a + rng.d, 23) + a
    rng.a = a ^ d
    rng.b = b ^ c
    rng.c = c ^ (b << 17)
    rng.d = rotate(d, 45)
    return result


cdef inline double uniform(Rng* rng) noexcept nogil:
    """In [0, 1). Times a positive total, it stays strictly below that total."""
    return <long long>(bits(rng) >> 11) * (1.0 / 9007199254740992.0)


cdef inline half_t below(Rng* rng, half_t limit) noexcept nogil:
    """An unbiased integer in [0, limit), by Lemire's multiply and reject."""
    cdef word_t product = (bits(rng) >> 32) * limit
    if <half_t>product < limit:
        while <half_t>product < (<half_t>0 - limit) % limit:
            product = (bits(rng) >> 32) * limit
    return <half_t>(product >> 32)


cdef inline double exponential(Rng* rng) noexcept nogil:
    """Of mean 1."""
    cdef word_t drawn = bits(rng)
    cdef int layer = drawn & 255
    cdef double x = <long long>(drawn >> 11) * layer_scale[layer]
    if (drawn >> 11) < layer_inside[layer]:
        return x
    return exponential_edge(rng, layer, x)

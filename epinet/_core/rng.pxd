# Random numbers: xoshiro256++ (Blackman and Vigna), inline, with exact transforms only.

from libc.math cimport log1p

from .base cimport count_t, half_t, word_t


cdef enum:
    STOCK = 128
    MOST_DRAWS = 1024  # in one call of `draw_exponentials`


cdef struct Bits:
    word_t a, b, c, d


cdef struct Rng:
    Bits state
    # Exponentials are made ahead in a tight loop, which takes them off the engines' critical path.
    Py_ssize_t in_stock
    double stock[STOCK]

# The ziggurat for exp(-x) (Marsaglia and Tsang 2000): 256 layers of equal area. A 53-bit integer
# below `layer_inside[i]`, times `layer_scale[i]`, lies under the curve whatever its height.
cdef word_t layer_inside[256]
cdef double layer_scale[256]

cdef double settle(Bits* state, double x, Py_ssize_t layer) noexcept nogil
cdef void seed(Rng* rng, const word_t* key, word_t run) noexcept nogil
cdef void draw_exponentials(Rng* rng, double* out, Py_ssize_t count) noexcept nogil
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


cdef inline double unit_interval(word_t drawn) noexcept nogil:
    return <long long>(drawn >> 11) * (1.0 / 9007199254740992.0)


cdef inline double uniform(Rng* rng) noexcept nogil:
    """In [0, 1). Times a positive total, it stays strictly below that total."""
    return unit_interval(bits(rng))


cdef inline half_t below(Rng* rng, half_t limit) noexcept nogil:
    return scaled(&rng.state, bits(rng) >> 32, limit)


cdef inline half_t scaled(Bits* state, half_t drawn, half_t limit) noexcept nogil:
    """From 32 random bits, an unbiased integer in [0, limit), by Lemire's multiply and reject."""
    cdef word_t product = <word_t>drawn * limit
    if <half_t>product < limit:
        while <half_t>product < (<half_t>0 - limit) % limit:
            product = (advance(state) >> 32) * limit
    return <half_t>(product >> 32)


cdef inline double draw_exponential(Bits* state) noexcept nogil:
    """Past the stock, for a loop that would otherwise idle while it waits for memory."""
    cdef word_t drawn = advance(state)
    cdef double x = <long long>(drawn >> 11) * layer_scale[drawn & 255]
    cdef Bits copy  # so that the caller's state can stay in registers
    if (drawn >> 11) >= layer_inside[drawn & 255]:
        copy = state[0]
        x = settle(&copy, x, drawn & 255)
        state[0] = copy
    return x


cdef inline void restock(Rng* rng) noexcept nogil:
    draw_exponentials(rng, rng.stock, STOCK)
    rng.in_stock = STOCK


cdef inline double exponential(Rng* rng) noexcept nogil:
    """Of mean 1."""
    if rng.in_stock == 0:
        restock(rng)
    rng.in_stock -= 1
    return rng.stock[rng.in_stock]


cdef inline double mean_skip(double chance) noexcept nogil:
    """What `skip` takes, for 0 < chance <= 1."""
    return min(-1 / log1p(-chance), 1e290)


cdef inline count_t skip(Rng* rng, double mean) noexcept nogil:
    """The trials up to the next success: a geometric number (Batagelj and Brandes 2005)."""
    return 1 + <count_t>min(exponential(rng) * mean, 2e18)

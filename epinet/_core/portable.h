/* All that depends on the compiler or the system, each with a plain C fallback. */
#ifndef EPINET_PORTABLE_H
#define EPINET_PORTABLE_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#if defined(__GNUC__) || defined(__clang__)
/* The empty statement keeps GCC from deleting a function that does nothing but prefetch. */
#define epinet_prefetch(address) \
    do { __builtin_prefetch(address); __asm__ __volatile__(""); } while (0)
#else
#define epinet_prefetch(address) ((void)(address))
#endif

#if (defined(__GNUC__) || defined(__clang__)) && !defined(__SANITIZE_ADDRESS__)
/* The kernels are loops over small `cdef inline` steps, which must not become calls.
 * This needs Cython 3.3, before which one of its own inline functions calls itself. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

#if defined(__linux__)
#include <sys/mman.h>
#endif

#if defined(__linux__) && defined(MADV_HUGEPAGE) && !defined(__SANITIZE_ADDRESS__)
#define EPINET_LARGE_PAGE ((size_t)1 << 21)
#endif

/* As calloc if `zeroed`, or else realloc. A block of megabytes is laid on large pages, which spare
 * it most of its page faults and address translations. That is advice, whose failure is harmless. */
static inline void *epinet_allocate(void *block, size_t bytes, int zeroed) {
#ifdef EPINET_LARGE_PAGE
    if (bytes >= EPINET_LARGE_PAGE) {
        bytes += EPINET_LARGE_PAGE; /* so that its end lies on one too */
        if (zeroed || block != NULL)
            block = zeroed ? calloc(bytes, 1) : realloc(block, bytes);
        else if (posix_memalign(&block, EPINET_LARGE_PAGE, bytes) != 0)
            return NULL;
        if (block != NULL) {
            size_t into = (uintptr_t)block & 4095;
            madvise((void *)((uintptr_t)block - into), bytes + into, MADV_HUGEPAGE);
        }
        return block;
    }
#endif
    return zeroed ? calloc(bytes, 1) : realloc(block, bytes);
}

#endif

/* All that depends on the compiler or the system, each with a plain C fallback. */
#ifndef EPINET_PORTABLE_H
#define EPINET_PORTABLE_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
/* The empty statement keeps GCC from deleting a function that does nothing but prefetch. */
#define epinet_prefetch(address) \
    do { __builtin_prefetch(address); __asm__ __volatile__(""); } while (0)
#else
#define epinet_prefetch(address) ((void)(address))
#endif

#if (defined(__GNUC__) || defined(__clang__)) && !defined(__SANITIZE_ADDRESS__)
/* The kernels are loops over small `cdef inline` steps, which must not become calls. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

#if defined(__linux__)
#include <sys/mman.h>
#endif

/* Large pages spare a big block most of its page faults. This is advice: failure is harmless. */
static inline void epinet_advise_large(void *block, size_t bytes) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
    if (bytes >= ((size_t)1 << 22)) {
        uintptr_t start = (uintptr_t)block & ~(uintptr_t)4095;
        madvise((void *)start, bytes + ((uintptr_t)block - start), MADV_HUGEPAGE);
    }
#else
    (void)block;
    (void)bytes;
#endif
}

#endif

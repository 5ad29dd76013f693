"""Allocation and interruption for the kernels."""

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer,
)
from cpython.exc cimport PyErr_CheckSignals
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdlib cimport free

import numpy as np


cdef int resize(void* block, Py_ssize_t count, size_t item_size) except -1 nogil:
    return install(block, count, item_size, False)


cdef int allocate_zeros(void* block, Py_ssize_t count, size_t item_size) except -1 nogil:
    return install(block, count, item_size, True)


cdef int install(void* block, Py_ssize_t count, size_t item_size, bint zeroed) except -1 nogil:
    cdef void* memory = NULL
    if 0 <= count < PY_SSIZE_T_MAX // <Py_ssize_t>item_size:
        memory = allocate((<void**>block)[0], max(count, 1) * item_size, zeroed)
    if memory == NULL:
        with gil:
            raise MemoryError(f"could not allocate {count:,} items of {item_size} bytes")
    (<void**>block)[0] = memory
    return 0


cdef class Owner:
    """Frees a block of C memory when the last array that views it is gone."""

    cdef void* memory
    cdef Py_ssize_t size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.memory, self.size, 0, flags)

    def __dealloc__(self):
        free(self.memory)


cdef object adopt(void* block, Py_ssize_t count, object dtype):
    """Turn a block into an array without a copy. The caller's pointer becomes NULL."""
    cdef Owner owner = Owner()
    cdef size_t item_size = np.dtype(dtype).itemsize
    if count < 1 << 16:  # the unused end of a larger block was never touched, so costs nothing
        resize(block, count, item_size)
    owner.memory = (<void**>block)[0]
    owner.size = count * item_size
    (<void**>block)[0] = NULL
    return np.frombuffer(owner, dtype=dtype)


def empty(Py_ssize_t count, dtype):
    """An array for a kernel to read at random, which large pages make faster."""
    cdef void* block = NULL
    resize(&block, count, np.dtype(dtype).itemsize)
    return adopt(&block, count, dtype)


cdef void* address(object array) except? NULL:
    """Where a C-ordered array's data begin, or NULL for None. The caller keeps it alive."""
    if array is None:
        return NULL
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    PyBuffer_Release(&view)
    return view.buf


cdef int check_in(Pulse* pulse, double time) except -1 nogil:
    pulse.work = 0
    with gil:
        PyErr_CheckSignals()
        if <object>pulse.watch is not None:
            (<object>pulse.watch)(time)
    return 0

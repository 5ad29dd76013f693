"""The kernels that need no clock."""

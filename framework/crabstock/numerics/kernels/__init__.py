"""JAX forms of a few array operations, written to trace, compile and run quickly on a CPU.

`numerics.arrays` sends traced arrays here.
"""

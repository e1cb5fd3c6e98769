"""JAX forms of a few array operations, written to compile and run quickly on a CPU.

XLA turns JAX's own scatter and incomplete gamma function into loops, which cost more than all
the rest of the model. `numerics.arrays` sends traced arrays here.
"""

"""Ordinary customers under frequent interrupts: direct simulation, and Zadorozhny's short cuts."""


def warm_up() -> None:
    """Compile this package's kernels, by running each on a few customers."""
    from smolab.simulation.interrupts.simulate import run_each_kernel

    run_each_kernel()

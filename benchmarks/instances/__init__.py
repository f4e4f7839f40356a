"""The sets of instances that the benchmarks run on."""

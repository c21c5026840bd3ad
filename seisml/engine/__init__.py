"""The compute engine: blocks with halos, sampling, executors and atomic outputs."""

"""The one compute core: blocks with halos, sampling, executors and all-or-nothing outputs."""

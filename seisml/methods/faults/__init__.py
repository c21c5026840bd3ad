"""Fault detection: the synthetic training data, the network, thinning and sticks."""

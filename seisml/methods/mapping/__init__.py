"""Reduce traces to maps, and measure the rock between surfaces.

Levels are fractional sample indices here. Sample k stands for the cell from k - 0.5 to k + 0.5.
"""

"""One module for each command: open the inputs, fit on a sample, apply by blocks, write.

A program is a function ``execute(run, options)``. ``common`` holds what they share.
"""

"""The ``facies`` program: a stacked ensemble that maps facies from a few labelled sections."""

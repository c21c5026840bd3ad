"""Readers and writers of every file that seisml takes or makes."""

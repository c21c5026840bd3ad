"""Every command's parameters, each declared once.

A declaration gives the flag, the YAML key, the default, the help text, the log entry and the
reference page. Nothing here imports NumPy, so that ``--help`` is quick.
"""

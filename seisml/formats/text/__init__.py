"""Users' text files: their encodings, tables, lists and YAML."""

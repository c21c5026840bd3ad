"""The ``.out`` parameter log: easy to read, and valid YAML."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

COMPLETED = "completed"


def plain(value: Any) -> Any:
    """Convert a value to YAML's and JSON's own types. NumPy floats keep nine digits."""
    if isinstance(value, dict):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.ndim:
        return [plain(item) for item in value]
    if isinstance(value, np.floating):
        return float(f"{value:.9g}")
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


class _LogDumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        """Put numbers and short names on one line, and paths and sentences on a line each."""
        is_short = all(
            isinstance(v, int | float) or (isinstance(v, str) and len(v) < 30) for v in data
        )
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=is_short)


_LogDumper.add_representer(list, _LogDumper.represent_list)


def to_yaml(content: Any) -> str:
    return yaml.dump(
        plain(content), Dumper=_LogDumper, sort_keys=False, allow_unicode=True, width=100
    )


def log_text(entries: dict[str, Any]) -> str:
    return "# seisml parameter log. 'seisml run' on this file repeats the run.\n" + to_yaml(entries)


def is_completed_log(path: Path) -> bool:
    return path.is_file() and f"\nstatus: {COMPLETED}".encode() in path.read_bytes()

"""Files that a release wrote from synthetic data, in a folder called /survey."""

import gzip
import shutil
from pathlib import Path


def restore(folder):
    """Copy them here. Those that are mostly padding are kept zipped."""
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    for log in Path().glob("*.out"):
        log.write_text(log.read_text().replace("/survey", str(Path.cwd())))
    for packed in Path().glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))

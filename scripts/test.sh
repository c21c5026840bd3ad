#!/usr/bin/env bash
# Set up a virtual environment and run the tests. Arguments go to pytest.
set -euo pipefail
source "$(dirname "$0")/setup.sh" dev
cd "$root"
pytest --numprocesses auto --maxprocesses 8 --dist worksteal "$@"

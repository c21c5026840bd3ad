#!/usr/bin/env bash
# Set up a virtual environment and run the demo. Arguments go to `seisml demo`.
set -euo pipefail
source "$(dirname "$0")/setup.sh" ""
seisml demo "$@"

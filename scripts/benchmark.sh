#!/usr/bin/env bash
# Run every benchmark, or those named: scripts/benchmark.sh F3_FOLDER [NAME...]
set -euo pipefail
f3="${1:?give the folder that holds the F3 amplitude.sgy and its labels}"
shift
source "$(dirname "$0")/setup.sh" benchmark
names=("$@")
[ $# -gt 0 ] || names=(facies first_release unet strokes salt corrections sampling large_lines encoder gtm main_job attributes forest supervised accuracy decomposition fuzzy clusterers boosting kernel_methods classifiers formats browsing painting maps horizons faults study first_run cluster scale)
status=0
for name in "${names[@]}"; do
    echo "== $name"
    python "$root/scripts/benchmark/$name.py" "$f3" || status=1
done
exit $status

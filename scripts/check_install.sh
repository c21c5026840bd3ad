#!/usr/bin/env bash
# Install seisml into a clean environment away from the checkout, and try it there with no
# display and no right to write to the install.
#   scripts/check_install.sh wheel|git|lowest|newest [--demo]
# "lowest" is the wheel with the oldest dependencies that we declare.
# "newest" is the wheel under the newest Python here (or $PYTHON), which gets newer libraries than
# 3.11 does; it also runs the tests of their private parts. --demo also runs the demo.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'kill $(jobs -p) 2>/dev/null || true; chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH DISPLAY WAYLAND_DISPLAY
if [ "${1:-}" = newest ] && [ -z "${PYTHON:-}" ]; then
    PYTHON="$(for found in $(compgen -c python3.) "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3*/bin/python; do
        "$found" -c 'import sys; print(sys.version_info[1], sys.executable)' 2>/dev/null </dev/null || true
    done | sort -n | tail -n 1 | cut -d ' ' -f 2-)"
fi
"${PYTHON:-python3}" -m venv env
pip=(env/bin/pip install --quiet --disable-pip-version-check --no-compile)

if [ "${1:?say wheel, git, lowest or newest}" = git ]; then
    "${pip[@]}" "git+file://$root"
else
    mkdir source
    cp -r "$root"/{pyproject.toml,README.md,LICENSE,seisml,configs} source
    "${pip[@]}" build
    env/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
    pins=()
    if [ "$1" = lowest ]; then
        mapfile -t pins < <(sed -n '/^dependencies/,/^]/s/.*"\(.*\)>=\([^,"]*\).*/\1==\2/p' "$root/pyproject.toml")
    fi
    "${pip[@]}" dist/*.whl "${pins[@]}"  # the wheel was built from the sdist, so this tries both
fi

if [ "$1" = newest ]; then
    "${pip[@]}" "$(echo dist/*.whl)[dev]"
    cp -r "$root"/{tests,pyproject.toml} .
    env/bin/python -m pytest -q -n auto tests/formats/{volumes,wells,labels} tests/kernels \
        tests/methods/test_{boosting,forest,networks}.py tests/test_format_v*.py
fi

mkdir work
cd work
chmod -R a-w ../env
user=()
if [ "$(id -u)" = 0 ] && setpriv --bounding-set -dac_override true 2>/dev/null; then
    user=(setpriv --bounding-set -dac_override)  # or root would write anyway
fi
export HOME="$PWD" XDG_CACHE_HOME="$PWD/cache" PYTHONPYCACHEPREFIX="$PWD/bytecode"
seisml=("${user[@]}" "$scratch/env/bin/seisml")

"${user[@]}" "$scratch/env/bin/python" - <<'PYTHON'
import importlib, importlib.resources, pkgutil, seisml

for module in pkgutil.walk_packages(seisml.__path__, "seisml."):
    if module.name not in ("seisml.__main__", "seisml.engine.cluster"):
        importlib.import_module(module.name)
assert importlib.resources.files("seisml.demo").joinpath("configs/study.yaml").is_file()
PYTHON
cp "$root"/tests/format_v1/[bc].sgy .
"${seisml[@]}" crossplot b.sgy c.sgy --quiet
test -s crossplot_seisml.html
find cache -name '*.nbi' | grep -q . || { echo "The kernels were not cached for the user." >&2; exit 1; }
[ "${2:-}" != --demo ] || "${seisml[@]}" demo --quiet

mkfifo printed
"${seisml[@]}" view b.sgy c.sgy --quiet >printed &
read -r address <printed
"$scratch/env/bin/python" - "$address" <<'PYTHON'
import sys, urllib.request

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
for path in ("", "static/app.js", "static/style.css", "survey", "volume/0/2/3"):
    assert direct.open(sys.argv[1] + path).read()
PYTHON
echo "The $1 install works under $("$scratch/env/bin/python" --version)."

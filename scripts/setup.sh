# Sourced by the other scripts: makes .venv in the checkout and installs seisml into it.
# $1 lists the extras to install, if any. With SEISML_COPY=1 it installs a copy, not a link.
root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
venv="${SEISML_VENV:-$root/.venv}"

if [ ! -x "$venv/bin/pip" ]; then
    python=""
    for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            python="$candidate"
            break
        fi
    done
    if [ -z "$python" ]; then
        echo "seisml needs Python 3.11 or newer. Set PYTHON to its path." >&2
        exit 1
    fi
    "$python" -m venv "$venv"
fi

stamp="$venv/.installed-${1:-base}"
if [ ! "$stamp" -nt "$root/pyproject.toml" ]; then
    echo "Installing seisml into $venv" >&2
    link=(--editable)
    [ -z "${SEISML_COPY:-}" ] || link=()
    "$venv/bin/pip" install --quiet "${link[@]}" "$root${1:+[$1]}"
    touch "$stamp"
fi
export PATH="$venv/bin:$PATH"

"""The files that seisml reads and writes do not depend on the locale."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import seisml

ASCII_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def run_in_ascii_locale(script):
    subprocess.run([sys.executable, "-c", script], env=os.environ | ASCII_LOCALE, check=True)


def test_a_fault_name_is_written_as_utf8_in_any_locale():
    run_in_ascii_locale(
        "from pathlib import Path\n"
        "from seisml.formats.fault_sticks import Stick, read_sticks, write_sticks\n"
        f"name, path = {'Øst 断层'!a}, Path('sticks.txt')\n"
        "write_sticks(path, [Stick(name, [[1, 2, 3, 4, 5]])])\n"
        "assert read_sticks(path)[0].fault == name"
    )
    assert Path("sticks.txt").read_bytes().rstrip().endswith("Øst 断层 1".encode())


def test_a_sep_datapath_names_its_folder_in_any_locale():
    Path("données").mkdir()
    Path("données/a.H@").write_bytes(bytes(4 * 8))
    Path(".datapath").write_bytes("datapath=données/\n".encode())
    Path("a.H").write_text("n1=2 n2=2 n3=2 d1=0.004 esize=4 data_format=xdr_float in=a.H@\n")
    run_in_ascii_locale("import seisml; assert seisml.open_volume('a.H').shape == (2, 2, 2)")


def uses_the_locale(call):
    """Whether a call opens a file as text without naming its encoding."""
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    owner = getattr(call.func, "value", None)
    name = getattr(call.func, "attr" if owner else "id", None)
    if name == "read_text":
        return bool(owner) and not call.args
    if name == "write_text":
        is_help = getattr(owner, "id", None) == "formatter"  # click's, which is no file
        return not is_help and len(call.args) == 1
    if name != "open":
        return False
    modes = call.args if owner else call.args[1:]
    return not modes or (isinstance(modes[0], ast.Constant) and "b" not in modes[0].value)


def test_no_module_opens_text_in_the_encoding_of_the_locale():
    found = [
        f"{path}:{node.lineno}"
        for path in Path(seisml.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and uses_the_locale(node)
    ]
    assert found == []

"""The Python and C programs that were written against earlier releases still pass."""

import subprocess
import sys

import pytest
from conftest import BINARY, PROJECT

PROGRAMS = PROJECT / "tests/frozen/programs"


@pytest.mark.parametrize("program", sorted(PROGRAMS.glob("*.py")), ids=lambda path: path.name)
def test_a_frozen_python_program_passes(program, tmp_path):
    pytest.importorskip("meltpath", reason="install it with `pip install .`")
    assert subprocess.check_output([sys.executable, program], cwd=tmp_path, text=True) == "passed\n"


@pytest.mark.usefixtures("c_library")
@pytest.mark.parametrize("program", sorted(PROGRAMS.glob("*.c")), ids=lambda path: path.name)
def test_a_frozen_c_program_passes(program, tmp_path):
    strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{PROJECT / 'crates/capi/include'}"]
    library = [f"-L{BINARY.parent}", f"-Wl,-rpath,{BINARY.parent}", "-lmeltpath", "-lm"]
    subprocess.run(["cc", *strict, program, *library, "-o", tmp_path / "program"], check=True)
    assert subprocess.check_output([tmp_path / "program"], text=True) == "passed\n"

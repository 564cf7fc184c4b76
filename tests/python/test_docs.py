import re
import subprocess
import sys

from conftest import ROOT

EXAMPLES = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL))


def test_the_examples_run(tmp_path):
    (tmp_path / "data").symlink_to(ROOT / "data")
    (tmp_path / "examples.py").write_text(EXAMPLES)
    done = subprocess.run([sys.executable, "examples.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "cir predicts best" in done.stdout


def test_the_shipped_types_pass_the_examples_and_catch_mistakes(tmp_path):
    (tmp_path / "examples.py").write_text(EXAMPLES)
    (tmp_path / "wrong.py").write_text(
        "import bridgefit\nbridgefit.fit('a', modle='ou')\nbridgefit.fit('a', draws='x')\n"
        "bridgefit.load('a').draws + 1\n"
    )
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nstrict = True\n[mypy-arviz.*,distributed.*,pandas.*,polars.*,xarray.*]\n"
        "follow_imports = skip\nfollow_imports_for_stubs = True\nignore_missing_imports = True\n"
    )
    words = [sys.executable, "-m", "mypy", "examples.py", "wrong.py"]
    found = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    assert re.findall(r"^(\S+): error", found, re.MULTILINE) == ["wrong.py:2", "wrong.py:3", "wrong.py:4"], found

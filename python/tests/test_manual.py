"""The examples of the manual."""

import re
from pathlib import Path

from support import REPOSITORY, run_python


def test_the_examples_run_one_after_another(tmp_path: Path) -> None:
    page = (REPOSITORY / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert len(examples) >= 8
    script = "import os, sys; os.chdir(sys.argv[1])\n" + "\n".join(examples)
    assert run_python(script, tmp_path).startswith("to be, or not to be")

"""Run the ```python blocks of the README and the manual. Each page runs as one script, in an empty folder."""

import re
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r"^ *```python\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def script_of(page):
    """The page's code, with each line where it stands in the page, so that a traceback gives the page's numbers."""
    text, script = page.read_text(encoding="utf-8"), ""
    for block in BLOCK.finditer(text):
        script += "\n" * (text.count("\n", 0, block.start(1)) - script.count("\n")) + textwrap.dedent(block[1])
    return script


def passes(page):
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / f"{page.stem}_page.py"
        script.write_text(script_of(page), encoding="utf-8")
        status = subprocess.run([sys.executable, script], cwd=folder, stdout=subprocess.DEVNULL).returncode
    print("FAILED" if status else "ok    ", page.name, flush=True)
    return status == 0


if __name__ == "__main__":
    pages = [Path(name) for name in sys.argv[1:]] or [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    outcomes = [passes(page) for page in pages if script_of(page)]
    sys.exit(not all(outcomes))

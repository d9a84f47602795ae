"""Build the wheel, install it alone in a new environment, and use it outside the checkout."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USE_EVERY_NAME = "import exactot, exactot.proofs; [getattr(exactot, name) for name in exactot.__all__]"


def check(folder):
    def run(*command):
        return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    # By way of the source archive, so that stale build products cannot hide a missing file.
    run(sys.executable, "-m", "build", "--quiet", "--outdir", "dist", ROOT)
    [wheel] = folder.glob("dist/*.whl")
    sources = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("exactot/**/*.py")}
    sources |= {f"exactot/{path.relative_to(ROOT).as_posix()}" for path in ROOT.glob("proofs/**/*.py")}
    if missing := (sources | {"exactot/py.typed"}) - set(zipfile.ZipFile(wheel).namelist()):
        sys.exit(f"the wheel lacks {sorted(missing)}")

    run(sys.executable, "-m", "venv", "env")
    scripts = folder / "env" / "bin"
    run(scripts / "pip", "install", "--quiet", "--disable-pip-version-check", wheel)
    shutil.copy(ROOT / "examples" / "cube.json", folder)
    run(scripts / "python", "-c", USE_EVERY_NAME)
    result = json.loads(
        run(scripts / "exactot", "solve", "cube.json", "--json", "--certificate", "proof.json")
    )
    if result["value"] != "65/12":
        sys.exit(f"the installed command found {result['value']}")
    run(scripts / "exactot", "verify", "proof.json")
    run(scripts / "exactot-proofs", "--help")
    print(f"{wheel.name} installs and runs")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check(Path(name))

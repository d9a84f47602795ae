"""Build the wheel, install it alone in a new environment, and use it outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
USE_EVERY_NAME = "import exactot, exactot.proofs; [getattr(exactot, name) for name in exactot.__all__]"


def check(folder):
    def run(*command, **environment):
        return subprocess.run(
            command, cwd=folder, env=os.environ | environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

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
    # Where the editable installation has the compiled kernel, so must the wheel.
    if run(scripts / "exactot", "--version") != run(sys.executable, "-m", "exactot", "--version"):
        sys.exit("the wheel and the checkout differ in their version or their compiled kernel")

    [archive] = folder.glob("dist/*.tar.gz")
    reinstall = (
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--force-reinstall",
        "--no-deps",
        "--no-cache-dir",
    )
    run(scripts / "pip", *reinstall, archive, CC="false")
    result = json.loads(run(scripts / "exactot", "solve", "cube.json", "--json", "--method", "modular"))
    if result["value"] != "65/12" or "kernel: off" not in run(scripts / "exactot", "--version"):
        sys.exit("without a compiler the installation does not fall back on FLINT")
    print(f"{wheel.name} installs and runs, and so does the source without a compiler")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check(Path(name))

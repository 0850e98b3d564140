"""MathJax from its npm package, so that the built site asks nothing of the network."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

# Version 3 has one script that holds every extension and its font. Version 4 loads them on demand.
VERSION = "3.2.2"
SCRIPT = "tex-svg-full.js"
PATIENCE = 300  # seconds


def cached_mathjax(cache: Path) -> Path:
    """A folder in `cache` with the script and its licence. Only the first call needs npm."""
    folder = cache / f"mathjax-{VERSION}"
    if folder.exists():
        return folder
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        with tarfile.open(_download(Path(scratch))) as package:
            unpacked = Path(scratch, "unpacked")
            unpacked.mkdir()
            for name in (f"es5/{SCRIPT}", "LICENSE"):
                member = package.extractfile(f"package/{name}")
                assert member is not None
                (unpacked / Path(name).name).write_bytes(member.read())
        # Last, so that an interrupted download is not taken for a cached one.
        unpacked.rename(folder)
    return folder


def _download(folder: Path) -> Path:
    npm, package = shutil.which("npm"), f"mathjax@{VERSION}"
    if npm is None:
        sys.exit(
            f"The first build fetches {package} with npm, which was not found. "
            "Install Node.js with npm (on Debian: apt-get install npm), and build again."
        )
    print(f"Fetching {package} with npm...", flush=True)
    command = [npm, "pack", package, "--ignore-scripts", "--loglevel=error"]
    try:
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, timeout=PATIENCE)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        sys.exit(f"npm could not fetch {package}. The first build needs the network.")
    return folder / f"mathjax-{VERSION}.tgz"

"""Build the site. A build that fails leaves the last good site as it was."""

import argparse
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from website.mathjax import cached_mathjax

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build"
NEEDED = ("sphinx", "myst_nb", "sphinx_book_theme", "numba")


def main() -> None:
    argparse.ArgumentParser(
        "python -m website", description="Build the course as a static site, in build/site."
    ).parse_args()
    if missing := [name for name in NEEDED if find_spec(name) is None]:
        sys.exit(f'The site needs {", ".join(missing)}. Install with: pip install -e ".[site]"')
    from website.api import write_reference
    from website.pages import gather_pages

    mathjax = cached_mathjax(BUILD)
    work, site = BUILD / "site-work", BUILD / "site"
    source, built = work / "source", work / "html"
    shutil.rmtree(work, ignore_errors=True)
    gather_pages(HERE.parent, source)
    write_reference(source / "api")
    shutil.copytree(mathjax, built / "_static" / "mathjax")

    print("Building the pages...", flush=True)
    options = ["-q", "-W", "--keep-going", "-c", HERE, "-d", work / "doctrees"]
    command = [sys.executable, "-m", "sphinx", *map(str, [*options, source, built])]
    if subprocess.run(command, cwd=HERE.parent).returncode:
        sys.exit(f"The site was not built. Mend the originals of the copies in {source}.")
    if site.exists():
        shutil.rmtree(site)
    built.rename(site)
    shutil.rmtree(work)
    print(f"Open {(site / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()

"""Serving slides through Voilà, on loopback and behind a token."""

import os
import secrets
import tempfile
import threading
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from voila.app import Voila

from smolab.course.demo.slides import slides
from smolab.course.refresh import write
from smolab.model.errors import ParameterError

_TEMPLATES = Path(__file__).parent / "jupyter"


class DemoServer(Voila):  # type: ignore[misc]
    titles: dict[str, str]

    @property
    def display_url(self) -> str:
        return f"http://{self.ip}:{self.port}/?token={self.token}"

    def listen(self) -> None:
        self.app.settings["voila_jinja2_env"].globals["titles"] = self.titles
        super().listen()

    def launch_browser(self) -> None:
        # Voilà's own leaves the token out of the address.
        threading.Thread(target=webbrowser.open, args=[self.display_url], daemon=True).start()


def serve(lectures: Sequence[Path], port: int, open_browser: bool) -> None:
    """Serve one lecture's panels, or a list of several lectures, until Ctrl-C."""
    decks = {path.name: deck for path in lectures if (deck := slides(path))}
    if not decks:
        raise ParameterError(f"There are no panels in {', '.join(map(str, lectures))}.")
    search = [str(_TEMPLATES), *filter(None, [os.environ.get("JUPYTER_PATH")])]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(search)
    with tempfile.TemporaryDirectory(prefix="smolab", ignore_cleanup_errors=True) as folder:
        for name, deck in decks.items():
            write(deck, Path(folder, name))
        server = DemoServer.instance(token=secrets.token_hex(24), ip="127.0.0.1", port=port)
        server.titles = {name: deck.metadata.title for name, deck in decks.items()}
        server.initialize(
            [
                str(Path(folder, *decks) if len(decks) == 1 else folder),
                "--template=smolab",
                "--classic-tree",
                "--show_tracebacks=True",
                *([] if open_browser else ["--no-browser"]),
            ]
        )
        server.start()

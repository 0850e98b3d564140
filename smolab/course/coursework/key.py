"""The instructor's secret, without which nobody can work out a student's variant."""

import hmac
import secrets
from pathlib import Path

from smolab.course.variants import normal_id
from smolab.model.errors import ParameterError

SHORTEST = 16


def make_key(path: Path) -> None:
    path.touch(mode=0o600, exist_ok=False)
    path.write_text(secrets.token_hex(16) + "\n", encoding="ascii")


def read_key(path: Path) -> bytes:
    """The key, whatever an editor did to the file's encoding and line ends."""
    if not path.is_file():
        raise ParameterError(f"There is no key at {path}. Name the file that holds it with --key.")
    with path.open("rb") as file:
        content = file.read(10_000)
    is_wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        key = content.decode("utf-16" if is_wide else "utf-8-sig").strip()
    except UnicodeDecodeError:
        key = ""
    if len(key) < SHORTEST or "\n" in key:
        raise ParameterError(
            f"{path} is not a key: it should be one line of at least {SHORTEST} characters."
        )
    return key.encode()


def _sign(key: bytes, text: str) -> str:
    return hmac.digest(key, text.encode(), "sha256").hex()[:12]


def variant_of(key: bytes, lecture: str, student_id: str) -> str:
    """What an id gets under a key is a promise: the same in every release."""
    return _sign(key, f"{lecture}\n{normal_id(student_id)}")


def key_print(key: bytes) -> str:
    """Tells one key from another without giving it away."""
    return _sign(key, "print")

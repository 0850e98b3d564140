from tests.released.names import arguments, pinned, public


def still_accepts(old, new):
    """Whether every call that fitted the `old` arguments fits the `new`."""
    old_places, new_places = (a.partition("*")[0].replace("=", "").split() for a in (old, new))
    old, new = (set(a.split()) - {"*"} for a in (old, new))
    return (
        new_places[: len(old_places)] == old_places
        and all(name in new or f"{name}=" in new for name in old)
        and all(name in old or name.endswith("=") for name in new)
    )


def test_what_counts_as_a_break():
    assert all(still_accepts("a b= * c=", new) for new in ("a= b= d= * c=", "a b= c="))
    breaks = ("b= a * c=", "a b * c=", "a b=", "a b= * c= d", "a * b= c=")
    assert not any(still_accepts("a b= * c=", new) for new in breaks)


def test_released_names_still_take_their_arguments():
    assert not {
        name: old for name, old in pinned().items() if not still_accepts(old, arguments(name))
    }


def test_every_public_name_is_pinned():
    assert not set(public()) - set(pinned()), "Run: python -m tests.released.names"

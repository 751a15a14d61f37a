"""The errors that relreg raises on purpose. Each says what was wrong, where, and what to do about it."""

from collections.abc import Iterable

KeyPath = tuple[str | int, ...]


class RegistryError(Exception):
    """Base of every error that relreg raises on purpose. `exit_status` is what the command line exits with."""

    exit_status = 2


class InputError(RegistryError):
    """The input is wrong. `path` leads to the value inside a model, and `place` is its file and line."""

    def __init__(self, problem: str, path: KeyPath = (), place: str = "") -> None:
        super().__init__(problem)
        self.problem = problem
        self.path = path
        self.place = place

    def under(self, *keys: str | int) -> "InputError":
        """The same error, seen from further up in the model."""
        self.path = (*keys, *self.path)
        return self

    def __str__(self) -> str:
        keys = ".".join(str(key) for key in self.path if isinstance(key, str))
        return ": ".join(piece for piece in (self.place, keys, self.problem) if piece)


class NotFoundError(InputError):
    """A name matches no part, system, worksheet or revision."""


class UnsupportedError(InputError):
    """The model is valid, but the chosen method cannot evaluate one of its features."""


class StoreError(RegistryError):
    """The database cannot be opened, read or written, or a file cannot be written."""

    exit_status = 3


class LimitError(RegistryError):
    """A size, node or state budget stopped the work."""

    exit_status = 3


class ConvergenceError(LimitError):
    """A solver did not reach its tolerance, so there is no number to give."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for the nearest choice, or '' when none is near."""
    from difflib import get_close_matches

    by_key = {choice.casefold(): choice for choice in choices}
    word = word.casefold()[:200]
    # Two swapped letters are the likeliest slip, but difflib does not favour them.
    near = sorted(get_close_matches(word, by_key, n=5, cutoff=0.6), key=lambda each: sorted(each) != sorted(word))
    return f" Did you mean '{by_key[near[0]]}'?" if near else ""


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names joined for a message, cut short when there are many."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted(value: object) -> str:
    """A user's value as a message shows it."""
    text = str(value).replace("\n", "\\n")
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"

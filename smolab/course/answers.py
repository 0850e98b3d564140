"""The kinds of answer that check themselves. None of their messages gives the answer away."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from smolab.course.reading import UnansweredError, WrongAnswerError, as_numbers, is_blank, shown
from smolab.model.errors import ParameterError
from smolab.model.validation import FloatArray

# The most that rounding to three significant figures can cost: 1.005 becomes 1.00.
THREE_FIGURES = 0.00503
_REVERSED = "These are the right numbers, reversed. Class 1, or the first item, comes first."


class Answer(ABC):
    @abstractmethod
    def check(self, answer: Any) -> None:
        """Return if `answer` is right; raise WrongAnswerError or UnansweredError if not."""

    @abstractmethod
    def right_example(self) -> Any:
        """For the tests: an answer that must pass."""

    @abstractmethod
    def wrong_examples(self) -> dict[str, Any]:
        """For the tests: plausible answers that must fail, each under words of its message."""


def _matches(answer: ArrayLike, value: ArrayLike, within: float) -> bool:
    same_shape = np.shape(answer) == np.shape(value)
    return same_shape and bool(np.isclose(answer, value, rtol=within, atol=1e-14).all())


@dataclass(frozen=True)
class Numbers(Answer):
    """A number, or a list of them, right to a relative error of `within` (0 for whole numbers).

    `mistakes` maps a sentence to the value that the mistake in it would give. An infinite `value`
    is taken for a variant gone wrong, unless `may_be_infinite`.
    """

    value: ArrayLike
    mistakes: Mapping[str, ArrayLike] = field(default_factory=dict)
    within: float = THREE_FIGURES
    may_be_infinite: bool = False

    def __post_init__(self) -> None:
        if np.isnan(self.value).any() or (np.isinf(self.value).any() and not self.may_be_infinite):
            raise ValueError(f"This variant's answer is {self.value!r}. Is its system stable?")

    def check(self, answer: Any) -> None:
        numbers = as_numbers(answer, np.shape(self.value))
        if not _matches(numbers, self.value, self.within):
            raise WrongAnswerError(self._diagnosis(numbers))

    def _diagnosis(self, numbers: FloatArray) -> str:
        for sentence, mistaken in self.mistakes.items():
            if _matches(numbers, mistaken, self.within):
                return sentence
        if numbers.ndim == 1 and _matches(numbers[::-1], self.value, self.within):
            return _REVERSED
        if _matches(numbers / 100, self.value, self.within):
            return "This looks like a percentage. Give a fraction: 0.25, not 25."
        if self.within == THREE_FIGURES and _matches(numbers, self.value, 0.03):
            return "Close, but not to three figures. Keep more digits in the steps along the way."
        if self.within > THREE_FIGURES and _matches(numbers, self.value, 3 * self.within):
            return "Close, but not close enough. If it is from a simulation, run it for longer."
        right = np.isclose(numbers, self.value, rtol=self.within, atol=1e-14)
        if numbers.ndim == 1 and right.any():
            places = ", ".join(map(str, np.flatnonzero(~right) + 1))
            return f"Some entries are right. Look again at entry {places}, counting from 1."
        return "This is not it. Go over your steps, or open the hint."

    def right_example(self) -> Any:
        if self.within == 0:
            return self.value
        return np.vectorize(lambda x: float(f"{x:.3g}"))(self.value).tolist()

    def wrong_examples(self) -> dict[str, Any]:
        return dict(self.mistakes)


@dataclass(frozen=True)
class Choice(Answer):
    """One of a few words or letters. `others` maps each wrong one to a sentence about it."""

    value: str
    others: Mapping[str, str]

    def check(self, answer: Any) -> None:
        if is_blank(answer):
            raise UnansweredError
        word = _word(answer)
        if word != _word(self.value):
            options = ", ".join(map(repr, sorted([self.value, *self.others])))
            sentences = {_word(other): sentence for other, sentence in self.others.items()}
            raise WrongAnswerError(sentences.get(word, f"This should be one of {options}."))

    def right_example(self) -> Any:
        return self.value

    def wrong_examples(self) -> dict[str, Any]:
        return {sentence: other for other, sentence in self.others.items()}


def _word(answer: object) -> str:
    # A Russian keyboard has its own а, с and е, which look just like the Latin ones.
    return str(answer).strip().casefold().translate(str.maketrans("асе", "ace"))


@dataclass(frozen=True)
class Claim(Answer):
    """True or false, with the letter of its reason: `(False, "c")`.

    `nudge` is said whichever half is wrong, so that the message does not settle the other half.
    """

    truth: bool
    reason: str
    nudge: str

    def check(self, answer: Any) -> None:
        if is_blank(answer):
            raise UnansweredError
        is_pair = isinstance(answer, list | tuple) and len(answer) == 2
        if not is_pair or _word(answer[0]) not in ("true", "false"):
            raise WrongAnswerError('Give True or False and a reason\'s letter, as in (True, "z").')
        if (_word(answer[0]), _word(answer[1])) != (_word(self.truth), self.reason):
            raise WrongAnswerError(f"The verdict or the reason is not right. {self.nudge}")

    def right_example(self) -> Any:
        return self.truth, self.reason

    def wrong_examples(self) -> dict[str, Any]:
        return {self.nudge: (not self.truth, self.reason), "the reason": (self.truth, "z")}


@dataclass(frozen=True)
class Function(Answer):
    """A function that must agree with `reference` on every tuple of arguments in `cases`.

    Put the simplest cases first: the first that fails is shown. `mistakes` maps a sentence to a
    function with that mistake in it.
    """

    reference: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    mistakes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    within: float = THREE_FIGURES

    def check(self, answer: Any) -> None:
        if is_blank(answer):
            raise UnansweredError
        if not callable(answer):
            raise WrongAnswerError("This should be a function. Pass its name, without brackets.")
        results = [call(answer, arguments) for arguments in self.cases]
        if all(is_blank(r) or isinstance(r, NotImplementedError) for r in results):
            raise UnansweredError
        for place, (arguments, result) in enumerate(zip(self.cases, results, strict=True)):
            fault = self._fault(result, self.reference(*copy.deepcopy(arguments)))
            if fault:
                names = inspect.signature(self.reference).parameters
                case = ", ".join(f"{n}={shown(v)}" for n, v in zip(names, arguments, strict=False))
                raise WrongAnswerError(
                    f"With {case} {fault} {self._mistake(results, place)}".strip()
                )

    def _fault(self, result: Any, expected: Any) -> str | None:
        if isinstance(result, Exception):
            return f"your function raises {result!r}."
        try:
            if _matches(as_numbers(result, np.shape(expected)), expected, self.within):
                return None
            more = "which is not right."
        except WrongAnswerError as error:
            more = f"which will not do. {error}"
        except UnansweredError:
            more = "so a `return` is missing."
        return f"your function gives {shown(result)}, {more}"

    def _mistake(self, results: list[Any], failed: int) -> str:
        """Of the known mistakes that explain the case shown, the one that explains the most."""
        explained = {"": 0}
        for sentence, mistaken in self.mistakes.items():
            theirs = [call(mistaken, arguments) for arguments in self.cases]
            same = [
                not isinstance(their, Exception) and not self._fault(result, their)
                for result, their in zip(results, theirs, strict=True)
            ]
            explained[sentence] = sum(same) if same[failed] else 0
        return max(explained, key=explained.__getitem__)

    def right_example(self) -> Any:
        return self.reference

    def wrong_examples(self) -> dict[str, Any]:
        return dict(self.mistakes)


def call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """The result, or the exception. The arguments are copies, in case the function alters them."""
    try:
        with np.errstate(all="ignore"):
            return function(*copy.deepcopy(arguments))
    except Exception as error:
        return error


@dataclass(frozen=True)
class Design(Answer):
    """Any numbers, in the shape of `example`, that meet a requirement.

    `objection` says in a sentence how a design falls short, or returns None. `example` is one that
    passes, and `near_misses` maps words of an objection to a plausible design that earns it.
    """

    objection: Callable[[Any], str | None]
    example: ArrayLike
    near_misses: Mapping[str, ArrayLike]

    def check(self, answer: Any) -> None:
        numbers = as_numbers(answer, np.shape(self.example))
        try:
            sentence = self.objection(numbers if numbers.ndim else float(numbers))
        except ParameterError as error:
            sentence = str(error)
        if sentence is not None:
            raise WrongAnswerError(sentence)

    def right_example(self) -> Any:
        return self.example

    def wrong_examples(self) -> dict[str, Any]:
        return dict(self.near_misses)

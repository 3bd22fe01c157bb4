"""Questions in a bar within the window. A modal dialog would lock the shaft's stop button."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from PySide6.QtWidgets import QFrame, QLineEdit

from towtank.gui.style import button, label, row


class Topic(Enum):
    """A new question replaces a waiting one on the same topic."""

    OVERRIDE = auto()
    RECOVER = auto()
    RESUME = auto()
    CLOSE = auto()
    NOTE = auto()
    REJECT = auto()


@dataclass(frozen=True)
class Question:
    """With a `text` the answer is typed, starting from that text; `required` refuses a blank."""

    topic: Topic
    wording: str
    verb: str
    accept: Callable[[str], object]
    text: str | None = None
    required: bool = False
    decline: Callable[[], object] = lambda: None


class Prompt(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "prompt")
        self._questions: deque[Question] = deque()
        self.wording, self.answer = label(wrap=True), QLineEdit()
        self.yes, self.no = button("", self._accept), button("Not now", self._decline)
        self.answer.returnPressed.connect(self._accept)
        self.setLayout(row((self.wording, 2), (self.answer, 1), self.yes, self.no))
        self.hide()

    def ask(self, question: Question, *, first: bool = True) -> None:
        others = [each for each in self._questions if each.topic is not question.topic]
        self._questions = deque([question, *others] if first else [*others, question])
        self._show_first()

    def _show_first(self) -> None:
        self.setVisible(bool(self._questions))
        if self._questions:
            question = self._questions[0]
            self.wording.setText(question.wording)
            self.yes.setText(question.verb)
            self.answer.setVisible(question.text is not None)
            self.answer.setText(question.text or "")
            self.answer.setPlaceholderText("A reason is required" * question.required)
            (self.yes if question.text is None else self.answer).setFocus()

    def _accept(self) -> None:
        text = self.answer.text().strip()
        if self._questions and (text or not self._questions[0].required):
            question = self._questions.popleft()
            self._show_first()
            question.accept(text)

    def _decline(self) -> None:
        question = self._questions.popleft()
        self._show_first()
        question.decline()

"""Writes docs/reference/codes.md from the messages in the source: python tools/write_codes.py"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parent.parent
HEAD = """# Codes of warnings and refusals

Each warning and refusal has a code for its kind. A sentence may be reworded in any release, but a code keeps its
meaning, so let a program go by the code.

| Where | The code is |
|---|---|
| JSON | In `warning_codes`, in the order of `warnings` |
| A refusal on the command line | In brackets at the end of its line, if you gave `--json` |
| Python | The attribute `code` of an error, of a `UserWarning`, and of each sentence in `warnings` |

One sentence of each code follows, with … for what varies.

| Code | For example |
|---|---|
"""
# Their sentences are put together far from where they are raised.
DESCRIBED = {
    "cell-not-computable": "… is a link to another workbook, which is not read.",
    "correlation-impossible": "these correlations contradict each other (smallest eigenvalue …).",
    "nested-error": "(The message of the worksheet function that gave this one its argument.)",
    "no-excel": "(The add-in cannot be installed, since this system has no Excel.)",
    "store-python": "(Excel cannot start a Python from the Microsoft Store.)",
}


def calls(folder: Path = ROOT / "xl_lhs") -> Iterator[tuple[Path, ast.AST, ast.Call]]:
    """Each call in the source, with its file and the statement at the top of that file in which it stands."""
    for path in sorted(folder.rglob("*.py")):
        for statement in ast.parse(path.read_text("utf-8")).body:
            yield from ((path, statement, node) for node in ast.walk(statement) if isinstance(node, ast.Call))


def _sentence(text: ast.expr, scope: ast.AST) -> str:
    if isinstance(text, ast.Constant):
        return str(text.value)
    if isinstance(text, ast.JoinedStr):
        return "".join(str(part.value) if isinstance(part, ast.Constant) else "…" for part in text.values)
    if not isinstance(text, ast.Name):
        return "…"
    assignments = [node for node in ast.walk(scope) if isinstance(node, ast.Assign) and node.end_lineno < text.lineno]
    own = [node for node in assignments if getattr(node.targets[0], "id", None) == text.id]
    return _sentence(max(own, key=lambda node: node.lineno).value, scope) if own else "…"


def examples() -> dict[str, str]:
    """By code, the sentence with the fewest gaps for its length."""
    sentences: dict[str, list[str]] = {}
    for _, scope, call in calls():
        for keyword in call.keywords:
            if keyword.arg == "code" and isinstance(keyword.value, ast.Constant):
                text = max((_sentence(argument, scope) for argument in call.args), key=len)
                first = re.split(r"(?<=\.) (?=[A-Z…])", text.removeprefix("…: "))[0]
                sentences.setdefault(str(keyword.value.value), []).append(first)
    return {code: min(texts, key=lambda text: (text.count("…") + 1) / len(text)) for code, texts in sentences.items()}


def page() -> str:
    rows = [(code, re.sub(r"([|*<_])", r"\\\1", text)) for code, text in sorted((examples() | DESCRIBED).items())]
    return HEAD + "".join(f"| `{code}` | {text} |\n" for code, text in rows)


if __name__ == "__main__":
    (ROOT / "docs" / "reference" / "codes.md").write_text(page(), "utf-8")

"""Write docs/reference/functions.md from the worksheet functions' own help, which the function wizard shows too."""

import inspect
from pathlib import Path

import udfs
from xl_lhs.functions.registry import signatures

PATH = Path(__file__).parent.parent / "docs" / "reference" / "functions.md"


def page() -> str:
    lines = [
        "# Worksheet functions",
        "",
        "`python tools/write_reference.py` writes this page from the code. "
        "See also [the rules that they share](function-rules.md),\nand [an example](../guides/functions.md).",
    ]
    for signature in signatures():
        names = inspect.signature(getattr(udfs, signature.name)).parameters
        pairs = list(zip(names, signature.arguments, strict=True))
        call = ", ".join(f"[{name}]" if argument.optional else name for name, argument in pairs)
        lines += ["", f"## {signature.name}", "", f"`{signature.name}({call})`", "", signature.help, ""]
        lines += ["| Argument | Meaning |", "|---|---|", *(f"| `{name}` | {one.help} |" for name, one in pairs)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8", newline="\n")

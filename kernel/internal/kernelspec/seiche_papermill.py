"""Lets papermill pass parameters to notebooks of the Seiche kernel.

papermill has no translator for Go. It imports this module as an engine, which
is the one hook that it offers, and so learns of the translator below.
"""

import re

from nbformat import NotebookNode
from papermill.engines import NBClientEngine as Engine
from papermill.models import Parameter
from papermill.translators import PythonTranslator, papermill_translators

__all__ = ["Engine"]

DECLARATION = re.compile(r"^\s*(?:var\s+)?(\w+(?:\s*,\s*\w+)*)\s*([\w.\[\]]*)\s*:?=\s*(.*?)\s*(?:\s//\s*(.*))?$")


class SeicheTranslator(PythonTranslator):
    """Writes lines of name = value, which the kernel parses as each variable's type."""

    @classmethod
    def codify(cls, parameters: dict[str, object], comment: str = "Parameters") -> str:
        lines = [f"{name} = {cls.translate(value)}\n" for name, value in parameters.items()]
        return "# Parameters\n" + "".join(lines)

    @classmethod
    def inspect(cls, parameters_cell: NotebookNode) -> list[Parameter]:
        matches = map(DECLARATION.match, parameters_cell["source"].splitlines())
        return [
            Parameter(name.strip(), m[2] or "None", m[3], m[4] or "")
            for m in matches
            if m
            for name in m[1].split(",")
        ]


papermill_translators.register("seiche", SeicheTranslator)

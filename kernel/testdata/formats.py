"""Checks that NOTEBOOK is valid, and holds the cells that jupytext reads in SCRIPT."""

import json
import sys

import jupytext
import nbformat

script, notebook = sys.argv[1:]
with open(notebook, encoding="utf-8") as file:
    errors = list(nbformat.validator.iter_validate(json.load(file)))
assert not errors, errors


def cells(nb):
    return [(c.cell_type, c.source, c.metadata.get("tags")) for c in nb.cells if c.metadata.get("tags") != ["injected-parameters"]]


ours, theirs = cells(nbformat.read(notebook, 4)), cells(jupytext.read(script, fmt="go:percent"))
assert ours == theirs, (ours, theirs)

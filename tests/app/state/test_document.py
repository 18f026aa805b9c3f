"""Only the document emits its signals."""

import ast
from pathlib import Path

from PySide6.QtCore import Signal

import unocclude_app
from unocclude_app.state import document

SIGNALS = {name for name, member in vars(document.Document).items() if isinstance(member, Signal)}


def emitted(code):
    """The document's signals that this code emits, hands on as `emit`, or has another signal emit."""
    senders = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute) and node.attr == "emit":
            senders.append(node.value)
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "connect":
            senders += node.args
    return [ast.unparse(each) for each in senders if getattr(each, "attr", "") in SIGNALS]


def test_no_other_module_emits_the_documents_signals():
    assert len(emitted("self._document.told.emit(''); later(doc.noted.emit); x.connect(doc.solved)")) == 3
    others = set(Path(unocclude_app.__file__).parent.rglob("*.py")) - {Path(document.__file__)}
    assert {path.name: found for path in others if (found := emitted(path.read_text("utf-8")))} == {}

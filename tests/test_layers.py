"""What the import contracts cannot hold."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ("algorithms", "building", "cli", "config", "daemon", "drivers", "methods", "simulator")
SQL = re.compile(r"\b(SELECT\b.+\bFROM|INSERT\b.+\bINTO|UPDATE \S+ SET|PRAGMA \w+)\b", re.DOTALL)


def files_with(test):
    """The source files, as paths from the root, that have a node for which `test` holds."""
    paths = (path for folder in SOURCE for path in (ROOT / folder).rglob("*.py"))
    found = (p for p in paths if any(map(test, ast.walk(ast.parse(p.read_text("utf-8"))))))
    return {path.relative_to(ROOT).as_posix() for path in found}


def test_all_sql_is_in_records_and_fleet():
    def is_sql(node):
        if isinstance(node, ast.Constant | ast.JoinedStr):
            return SQL.search(ast.unparse(node))
        return isinstance(node, ast.Attribute) and node.attr in ("executemany", "fetchall")

    assert {"/".join(path.split("/")[:2]) for path in files_with(is_sql)} == {
        "daemon/records",
        "daemon/fleet",
    }


def test_the_daemon_starts_processes_in_one_place():
    def starts_one(node):
        names = ("Popen", "Process", "ProcessPoolExecutor", "run_module")
        return getattr(node, "attr", None) in names or getattr(node, "id", None) in names

    own = {path for path in files_with(starts_one) if path.startswith("daemon/")}
    assert own == {"daemon/runtime/children.py"}

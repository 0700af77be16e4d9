"""Benchmarks take too long to be run here, and use inner modules, which may move."""

import ast

import pytest

from tests.helpers import ROOT


def test_every_name_that_a_benchmark_takes_from_hwqec_exists():
    trees = {path: ast.parse(path.read_text()) for path in (ROOT / "benchmarks").glob("*.py")}
    imports = [
        (path, node)
        for path, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hwqec")
    ]
    assert imports
    for path, node in imports:
        try:
            exec(ast.unparse(node), {})
        except ImportError as error:
            pytest.fail(f"{path.name}: {error}")

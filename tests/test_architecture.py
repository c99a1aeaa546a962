"""Imports follow the layers, no tie is hidden from this test, and no class name has two meanings."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import networkx as nx

import mbamp
from mbamp.methods.registry import METHODS

PACKAGE = Path(mbamp.__file__).parent
LAYERS = [
    *("version", "errors", "support"),
    *("problem.graphs", "problem.language", "problem.normalisation", "problem.jobs", "problem.series"),
    *("problem.batches", "problem.quantities"),
    *("reduction", "numerators"),
    *("mellin.algebra", "mellin.quadrature", "mellin.engine", "mellin.multiloop"),
    *("recursion", "methods", "api", "native", "cli", "__main__"),
]
"""Each may import those before it."""


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


TREES = {module_name(path): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def imports_of(tree):
    """The modules of mbamp that it names anywhere, inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in TREES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield from [module for module in (name, node.module) if module in TREES][:1]


IMPORTS = nx.DiGraph((module, other) for module, tree in TREES.items() for other in imports_of(tree))


def layer_of(module):
    """The package itself, which exports the public names, counts as `api`."""
    name = "api." if module == "mbamp" else f"{module.removeprefix('mbamp.')}."
    return next(layer for layer in LAYERS if name.startswith(f"{layer}."))


def test_imports_never_point_back():
    places = {module: LAYERS.index(layer_of(module)) for module in IMPORTS}
    assert [(module, other) for module, other in IMPORTS.edges if places[other] > places[module]] == []


def test_no_modules_import_each_other():
    assert [group for group in nx.strongly_connected_components(IMPORTS) if len(group) > 1] == []


def test_only_these_modules_import_by_a_name_in_a_string():
    """The public names, the commands, the methods, the optional packages, and the routine that is to be compiled."""
    allowed = {"mbamp", "mbamp.cli", "mbamp.methods.registry"}
    allowed |= {"mbamp.support.extras", "mbamp.support.compiled.compiler"}
    assert {module for module, tree in TREES.items() if "'import_module'" in ast.dump(tree)} == allowed


def test_the_registry_names_only_modules_of_its_own_layer():
    functions = {name for method in METHODS.values() for name in (method.at_point, method.at_points) if name}
    assert {layer_of(function.split(":")[0]) for function in functions} == {"methods"}


def test_the_api_reaches_the_recursion_only_through_the_methods():
    assert [pair for pair in IMPORTS.edges if tuple(map(layer_of, pair)) == ("api", "recursion")] == []


def test_no_class_name_is_used_twice():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_reduction_shares_only_the_problem_with_the_other_evaluators():
    inside = {module for module in IMPORTS if layer_of(module) == "reduction"}
    reached = set().union(*(nx.descendants(IMPORTS, module) for module in inside)) - inside
    assert {layer_of(module).split(".")[0] for module in reached} == {"errors", "support", "problem"}
    assert [module for module in reached if ".compiled" in module or ".caching" in module] == []
    users = {layer_of(module) for module, other in IMPORTS.edges if other in inside}
    assert users == {"reduction", "methods", "api"}


def test_a_reduction_runs_without_loading_the_other_evaluators():
    job = {"topology": "box", "invariants": {"s12": 1, "s23": -2}, "numerator": "p2.k^3"}
    script = f"import sys, mbamp; mbamp.evaluate({job}, 'reduction'); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "mbamp.reduction.descent" in loaded
    assert loaded.isdisjoint({"form", "mbamp.numerators", "mbamp.mellin", "mbamp.recursion"})


def test_modules_share_a_name_only_if_they_do_the_same_job():
    """The kernel repeats the reading of a point, and each evaluator finds the ultraviolet pole."""
    names = Counter(path.stem for path in PACKAGE.rglob("[!_]*.py") if path.parent.name != "cli")
    assert {name for name, count in names.items() if count > 1} == {"kinematics", "sums", "doubts", "ultraviolet"}

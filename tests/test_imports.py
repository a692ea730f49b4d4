"""The rules on which folder may import which. Imports for types alone, inside functions and by name count too."""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "saa": {"saa"},
    "models": {"models", "saa"},
    "instances": {"instances", "models", "saa"},
    "reports": {"reports", "models", "saa"},
}
ENGINE_PARTS = ["methods", "certification", "statistics", "solvers", "execution", "scenarios"]


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return tuple(part for part in parts if part not in ("app", "__init__"))


MODULES = {module_of(path): path for folder in ("app", *MAY_IMPORT) for path in (ROOT / folder).rglob("*.py")}


def named_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"hedgeway(\.\w+)+", str(node.value)):
            yield node.value


def imported(source):
    """Our modules that a source names, each as its path below `hedgeway`."""
    for top, *parts in (name.split(".") for name in named_in(source)):
        if top == "hedgeway":
            yield next(tuple(parts[:end]) for end in range(len(parts), -1, -1) if tuple(parts[:end]) in MODULES)


IMPORTS = {module: set(imported(path.read_text("utf-8"))) for module, path in MODULES.items()}


def refuse_circles(imports):
    """Within each folder, a subfolder counts as one, so two folders may not import each other either."""
    graph = defaultdict(set)
    for module, targets in imports.items():
        for target in targets - {module}:
            ours, theirs = (*module, "__init__"), (*target, "__init__")
            depth = next(n for n, (one, other) in enumerate(zip(ours, theirs, strict=False), 1) if one != other)
            graph[".".join(ours[:depth])].add(".".join(theirs[:depth]))
    graphlib.TopologicalSorter(graph).prepare()


def test_imports_form_no_circle():
    refuse_circles(IMPORTS)


@pytest.mark.parametrize(
    "source",
    [
        "if TYPE_CHECKING:\n    from hedgeway.instances.workbook.reader import Workbook",
        "def late():\n    from hedgeway.instances.workbook import names",
        "import_module('hedgeway.instances.workbook.model_format')",
    ],
)
def test_a_circle_would_be_noticed(source):
    with pytest.raises(graphlib.CycleError):
        refuse_circles(IMPORTS | {("instances", "workbook", "field"): set(imported(source))})


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_lies_below_it(folder):
    ours = [(module, target) for module, targets in IMPORTS.items() if module[:1] == (folder,) for target in targets]
    assert ours
    assert [(module, target) for module, target in ours if not set(target[:1]) & MAY_IMPORT[folder]] == []


def test_the_engines_parts_import_downwards():
    def depth(module):
        """The few modules beside the parts lie below them all."""
        return ENGINE_PARTS.index(module[1]) if module[1] in ENGINE_PARTS else len(ENGINE_PARTS)

    engine = [module for module in IMPORTS if module[:1] == ("saa",) and len(module) > 1]
    assert {module[1] for module in engine if len(module) > 2} == set(ENGINE_PARTS)
    assert [(one, target) for one in engine for target in IMPORTS[one] if depth(target) < depth(one)] == []


def test_every_package_is_shipped():
    listed = (ROOT / "pyproject.toml").read_text("utf-8")
    for module in (module for module, path in MODULES.items() if path.name == "__init__.py"):
        assert f'"{".".join(["hedgeway", *module])}",' in listed
    assert all((path.parent / "__init__.py").exists() for path in MODULES.values())

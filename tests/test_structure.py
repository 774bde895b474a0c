"""The source keeps the structure that docs/architecture.md describes.

Every import statement counts, also those inside functions and under TYPE_CHECKING.
"""

import ast
import sys
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import ledwire.results
import ledwire_encoder

ROOT = Path(__file__).parents[1]
PACKAGES = {"sk6812": "decoders", "ledwire_encoder": "encoder", "ledwire": "src"}
# The encoder shares facts with the decoder, but no logic, so that each can check the other.
TABLES = {"chips", "datasheet", "fields", "levels", "parts", "pixel_format", "rules"}


def read_imports(root, packages):
    """Map each module's name to the modules that it imports."""
    paths = {
        ".".join(path.relative_to(root / folder).with_suffix("").parts): path
        for package, folder in packages.items()
        for path in (root / folder / package).rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in paths}
    imports = {}
    for name, path in paths.items():
        module, found = name.removesuffix(".__init__"), set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                members = {f"{base}.{alias.name}" for alias in node.names}
                found |= {member if member in modules else base for member in members}
        imports[module] = found - {module}
    return imports


def find_cycles(imports):
    """Return at least one cycle through each group of modules that import each other."""
    cycles, visited = [], set()

    def visit(module, path):
        if module in path:
            cycles.append(" -> ".join([*path[path.index(module) :], module]))
        elif module in imports and module not in visited:
            visited.add(module)
            for other in sorted(imports[module]):
                visit(other, [*path, module])

    for module in sorted(imports):
        visit(module, [])
    return cycles


@pytest.fixture(scope="module")
def imports():
    return read_imports(ROOT, PACKAGES)


def outside_imports(imports, package):
    """Return (module, imported) for all that the package takes from other packages."""
    own = {package, *sys.stdlib_module_names}
    return {
        (module, other)
        for module, others in imports.items()
        for other in others
        if module.split(".")[0] == package and other.split(".")[0] not in own
    }


def test_no_modules_import_each_other(imports):
    assert find_cycles(imports) == []


def test_a_cycle_is_found_even_if_it_is_hidden(tmp_path):
    package = tmp_path / "src" / "demo"
    package.mkdir(parents=True)
    (package / "a.py").write_text("if TYPE_CHECKING:\n    from .b import thing\n")
    (package / "b.py").write_text("def thing():\n    from demo import a\n")
    assert find_cycles(read_imports(tmp_path, {"demo": "src"})) == ["demo.a -> demo.b -> demo.a"]


def test_the_decoder_needs_only_the_standard_library_and_only_pd_knows_the_host(imports):
    assert outside_imports(imports, "sk6812") == {("sk6812.pd", "sigrokdecode")}


def test_the_encoder_needs_only_numpy_and_the_decoders_tables(imports):
    allowed = {"numpy", "numpy.typing", *(f"sk6812.{table}" for table in TABLES)}
    taken = outside_imports(imports, "ledwire_encoder")
    assert {(module, other) for module, other in taken if other not in allowed} == set()


def test_the_tables_import_no_logic(imports):
    tables = {f"sk6812.{table}" for table in TABLES} & imports.keys()
    taken = {other for table in tables for other in imports[table] if other.startswith("sk6812")}
    assert taken <= tables


def test_each_class_name_is_used_once_unless_it_is_public():
    """A public name cannot change, so one inner class may share it."""
    uses = Counter(
        node.name
        for package, folder in PACKAGES.items()
        for path in (ROOT / folder / package).rglob("*.py")
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.ClassDef)
    )
    public = {*dir(ledwire.results), *ledwire_encoder.__all__}
    assert [name for name, count in uses.items() if count > 1 + (name in public)] == []

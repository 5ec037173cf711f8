"""Each private part of another library that the engine uses. After an upgrade, a failure here says what to mend."""

import ast
import inspect
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.support import ROOT

PACKAGE = ROOT / "bayes_power"
# For each module of the engine: the part, and the arguments of it that the module relies on.
PARTS = {
    "cache": {
        "numba.core.caching:IndexDataCacheFile.save": "self key data",
        "numba.core.caching:IndexDataCacheFile._load_index": "self",
        "numba.core.caching:IndexDataCacheFile._load_data": "self name",
        "numba.core.caching:IndexDataCacheFile._data_path": "self name",
        "numba.core.caching:IndexDataCacheFile._open_for_write": "self filepath",
        "pytensor.link.numba.cache:NUMBA_CACHE_PATH": "",
        "pytensor.link.numba.cache:compile_numba_function_src": "src function_name global_env cache_key",
        "pytensor.link.numba.dispatch.basic:numba_njit": "final_function",
        "pytensor.link.numba.dispatch.basic:register_funcify_and_cache_key": "op_type",
    },
    "native": {
        "numba.core.codegen:JITCodeLibrary._optimize_final_module": "self",
        "numba.core.codegen:JITCodeLibrary.enable_object_caching": "self",
        "numba.core.compiler:Compiler.compile_extra": "self func",
        "nutpie.compile_pymc:address_as_void_pointer": "",
        "pymc.pytensorf:rewrite_pregrad": "graph",
        "pytensor.link.numba.dispatch.basic:numba_funcify_and_cache_key": "op",
        "pytensor.link.numba.linker:NumbaLinker.fgraph_convert": "self fgraph",
        "pytensor.link.numba.linker:NumbaLinker.jit_compile": "self fn_and_cache",
    },
    "nuts": {
        "nutpie.compile_pymc:CompiledPyMCModel": "compiled_logp_func compiled_expand_func initial_point_func user_data "
        "logp_func expand_func shape_info n_expanded _n_dim _shapes _coords dims shared_data shared_var_keys",
    },
}
# An override does nothing unless its library still calls it: the module that mends it, the caller, and the call.
CALLS = [
    ("cache", "numba.core.caching:Cache.__init__", "IndexDataCacheFile(cache_path="),
    ("cache", "numba.core.caching:IndexDataCacheFile.load", "self._load_index("),
    ("cache", "numba.core.caching:IndexDataCacheFile.load", "self._load_data("),
    ("cache", "numba.core.caching:IndexDataCacheFile._save_index", "self._open_for_write(self._index_path"),
    ("cache", "numba.core.caching:IndexDataCacheFile._save_data", "self._open_for_write("),
    ("native", "numba.core.codegen:JITCodeLibrary.finalize", "self._optimize_final_module("),
    ("native", "numba.core.codegen:JITCodeLibrary.__init__", "self._final_module ="),
    ("native", "numba.core.compiler:compile_extra", "pipeline.compile_extra("),
    ("native", "pytensor.link.basic:JITLinker.make_all", ".jit_fn ="),
]
PRIVATE_MODULES = ("numba.core", "nutpie", "pymc.pytensorf", "pymc.initial_point", "pytensor.link.numba.")


def changed(part, module):
    return f"{part} has changed. Mend bayes_power/engine/{module}.py, or keep that library's version below this one."


def find(part, module):
    """Our own replacement of a part is no evidence about the library, so the original stands in for it."""
    try:
        cache = resolve_name("bayes_power.engine.cache")
    except (ImportError, AttributeError):
        cache = None
    try:
        if cache and "IndexDataCacheFile." in part:
            return getattr(cache._PlainFiles, part.rpartition(".")[2])
        return resolve_name(part)
    except (ImportError, AttributeError):
        pytest.fail(changed(part, module))


@pytest.mark.parametrize(("module", "part"), [(module, part) for module in PARTS for part in PARTS[module]])
def test_each_part_is_there_with_its_arguments(module, part):
    found, arguments = find(part, module), PARTS[module][part].split()
    if arguments:
        present = [name for name in inspect.signature(found).parameters if name in arguments]
        assert set(present) == set(arguments), changed(part, module)


@pytest.mark.parametrize(("module", "caller", "call"), CALLS)
def test_each_override_is_still_called(module, caller, call):
    source = "".join(inspect.getsource(find(caller, module)).split())
    assert call.replace(" ", "") in source, changed(caller, module)


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)


def test_no_other_module_imports_a_private_part():
    documented = {"pytensor.link.numba.dispatch.numba_funcify"}  # PyTensor's way to add an Op to its Numba backend
    users = {
        path.relative_to(PACKAGE)
        for path in PACKAGE.rglob("*.py")
        if any(name.startswith(PRIVATE_MODULES) for name in set(imported_names(path)) - documented)
    }
    assert users == {Path("engine", f"{module}.py") for module in PARTS}

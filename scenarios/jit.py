"""The one way to declare a numba kernel.

numba's disk cache looks only at the file that defines a function, so it serves stale machine code after
a callee in another file changes. Here each module's cache folder is named after a hash of that module and
of the kernel modules and folder neighbours it imports, so an edit or an upgrade selects a fresh folder.
"""

import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_STALE_AFTER_SECONDS = 24 * 3600


def kernel(function: F) -> F:
    """A compiled function that may allocate arrays. Cached on disk; releases the GIL."""
    return _compile(function)


def hot(function: F) -> F:
    """A kernel that allocates nothing, so that passing it tuples of arrays costs no reference counting."""
    return _compile(function, _nrt=False)


def step(function: F) -> F:
    """Like `hot`, but callable from kernels only, which makes it much quicker to compile."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True)


def inline(function: F) -> F:
    """A `step` small enough to be merged into each of its callers."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def view(function: F) -> F:
    """An `inline` that returns part of an array, which numba allows only after merging it into its caller."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True, inline="always")


def relay(function: F) -> F:
    """An `inline` that calls a large kernel. Merging it early spares optimising that one again for it."""
    return view(function)


def vectorised(function: F) -> F:
    """An `inline` loop whose arithmetic may be reordered. It must meet no infinity and no NaN."""
    return _njit(function, _nrt=False, no_cpython_wrapper=True, forceinline=True, fastmath=True)


@contextmanager
def on_first_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if any kernel is compiled, rather than read from the cache, inside the block."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: event.Event) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def _njit(function: F, **options: Any) -> F:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))


def _compile(function: F, **options: Any) -> F:
    config: Any = numba.config
    configured = config.CACHE_DIR
    config.CACHE_DIR = str(_cache_folder(Path(function.__code__.co_filename).resolve(), configured))
    try:
        return _njit(function, cache=True, **options)
    finally:
        config.CACHE_DIR = configured


@cache
def _cache_folder(source: Path, configured: str) -> Path:
    if configured:
        base = Path(configured)
    elif os.access(source.parent, os.W_OK):
        base = source.parent / "__pycache__"
    else:
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = base / "tandemsim-kernels" / f"{source.parent.name}.{source.stem}" / fingerprint(source)
    with suppress(OSError):
        for other in folder.parent.iterdir():
            if other != folder and time.time() - other.stat().st_mtime > _STALE_AFTER_SECONDS:
                shutil.rmtree(other, ignore_errors=True)
    return folder


def fingerprint(source: Path, root: Path = _ROOT) -> str:
    """A hash of a kernel module and of everything that can end up in its machine code."""
    texts = {source: source.read_text(encoding="utf-8")}
    pending = [source]
    while pending:
        module = pending.pop()
        for imported in _imports(texts[module], root):
            if imported in texts:
                continue
            text = imported.read_text(encoding="utf-8")
            if imported.parent == module.parent or "numba" in text or "scenarios.jit" in text:
                texts[imported] = text
                pending.append(imported)
    return hashlib.sha256("\0".join(sorted(texts.values())).encode()).hexdigest()[:16]


def _imports(text: str, root: Path) -> Iterator[Path]:
    for module, names in _IMPORT.findall(text):
        stem = root.joinpath(*module.split("."))
        candidates = [stem.with_suffix(".py"), *(stem / f"{name}.py" for name in re.findall(r"\w+", names))]
        yield from (path for path in candidates if path.is_file())

"""A user's solver or formulation, named as ``FILE.py:NAME``."""

import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError, describe
from ..methods import find_method


def read_method(text: str) -> Any:
    """The built-in method of that name, or the object that ``FILE.py:NAME`` names."""
    path, _, name = text.rpartition(":")
    if not path.lower().endswith(".py"):
        return find_method(text)
    method = getattr(_run_file(Path(path)), name, None)
    if not (callable(method) or hasattr(method, "_as_method")):
        raise InputError(f"{path} defines no generator function or Formulation named {name!r}.")
    return method


def read_methods(texts: list[str]) -> dict[str, Any]:
    """The methods by label, which for a user's own is its NAME unless two would share it."""
    texts = [part for text in texts for part in ([text] if ":" in text else text.split(","))]
    texts = list(dict.fromkeys(filter(None, texts)))
    names = [text.rpartition(":")[2] for text in texts]
    return {
        name if names.count(name) == 1 else text: read_method(text)
        for name, text in zip(names, texts, strict=True)
    }


def _run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path} does not exist, or is not a file.")
    module = ModuleType(f"dhconvex_method_{path.stem}")
    module.__file__ = str(path)
    # Dataclasses look their module up by name, and a script expects to import its neighbours.
    sys.modules[module.__name__] = module
    sys.path.append(str(path.resolve().parent))
    try:
        SourceFileLoader(module.__name__, str(path)).exec_module(module)
    except SyntaxError as error:
        raise InputError(f"{path} is not valid Python: {error}.") from None
    except SystemExit:
        raise InputError(f"{path} exits when it is imported.") from None
    except Exception as error:
        raise InputError(f"{path} fails when it is imported: {describe(error)}") from None
    return module

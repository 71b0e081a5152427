"""The documented names, arguments and flags, as plain data."""

import inspect
from importlib import import_module

import typer

from pysubgroup.cli.app import app

MODULES = ["", ".data", ".datasets", ".survival", ".studies", ".studies.rivals", ".validation"]
# Documented names that are in no `__all__`.
OTHERS = [".datasets:load_gbsg2", ".validation.rbridge:run", ".validation.rbridge:require"]


def python_surface():
    """Each public name, with its parameters as [name, kind, default]; None if it takes none."""
    names = list(OTHERS)
    for module in MODULES:
        names += [f"{module}:{name}" for name in getattr(_module(module), "__all__", ())]
    surface = {}
    for path in names:
        module, name = path.split(":")
        value = getattr(_module(module), name)
        surface[path] = _parameters(value)
        if inspect.isclass(value):
            for member in dir(value):
                if not member.startswith("_"):
                    surface[f"{path}.{member}"] = _parameters(getattr(value, member))
    return surface


def command_surface():
    """Each command's arguments and flags, with their defaults."""
    return {
        name: {
            flag: [parameter.required, repr(parameter.default)]
            for parameter in command.params
            for flag in parameter.opts + parameter.secondary_opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def _module(name):
    return import_module(f"pysubgroup{name}")


def _parameters(value):
    if not callable(value) or not (getattr(value, "__module__", "") or "").startswith("pysubgroup"):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # an exception class
        return None
    return [[each.name, each.kind.name, repr(each.default)] for each in parameters]

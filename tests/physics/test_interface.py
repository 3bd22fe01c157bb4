"""What holds for every public equation."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from towtank import physics

every_equation = pytest.mark.parametrize("name", physics.__all__)

# Any other argument is a share, a coefficient or a size for which 0.3 will do.
TYPICAL = {"reynolds": 8e5, "relative_roughness": 2e-4, "temperature": 17.0, "salinity": 0.03}


def parameters(name):
    return inspect.signature(getattr(physics, name)).parameters


def typical_arguments(name):
    return {argument: TYPICAL.get(argument, 0.3) for argument in parameters(name)}


def results(name, arguments):
    result = getattr(physics, name)(**arguments)
    return result if isinstance(result, tuple) else (result,)


def call_form(name):
    arguments = [
        argument if parameter.default is parameter.empty else f"{argument}="
        for argument, parameter in parameters(name).items()
    ]
    return f"{name}({', '.join(arguments)})"


def test_the_promised_names_and_arguments_stand():
    # Users' code calls these. A line may gain an optional argument at its end ("name="), no more.
    promised = Path(__file__).with_name("promised.txt").read_text(encoding="utf-8").splitlines()
    assert [call_form(name) for name in sorted(physics.__all__)] == promised


@every_equation
def test_the_docstring_explains_each_parameter_and_gives_a_reference(name):
    text = inspect.getdoc(getattr(physics, name))
    summary, rest = text.split("\nParameters\n----------\n")
    explained, references = rest.split("\nReferences\n----------\n")
    assert summary.strip()
    assert re.findall(r"^(\w+) : \S", explained, re.MULTILINE) == list(parameters(name))
    assert references.strip()


@every_equation
def test_plain_numbers_give_plain_numbers(name):
    for result in results(name, typical_arguments(name)):
        assert isinstance(result, float)
        assert np.isfinite(result)


@every_equation
def test_each_argument_broadcasts_against_the_others(name):
    typical = typical_arguments(name)
    for chosen in typical:
        arrays = {
            argument: value * np.array([0.9, 1.0, 1.2]) for argument, value in typical.items()
        }
        arrays[chosen] = typical[chosen] * np.array([[0.8], [1.1]])
        grid = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
        shape = grid[chosen].shape
        together = np.array([np.broadcast_to(result, shape) for result in results(name, arrays)])
        for index in np.ndindex(shape):
            numbers = {argument: float(values[index]) for argument, values in grid.items()}
            assert together[:, *index] == approx(results(name, numbers), rel=1e-12)


@every_equation
def test_the_callers_arrays_are_left_alone(name):
    typical = typical_arguments(name)
    arrays = {argument: np.array([value]) for argument, value in typical.items()}
    results(name, arrays)
    assert {argument: values[0] for argument, values in arrays.items()} == typical

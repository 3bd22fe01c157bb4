"""An option or a key that is set and changes nothing gets a warning, and is never an error."""

from collections.abc import Collection, Iterable, Mapping

from towtank.tankio.quantities import name_key

# Why each option or key, by its name, would have no effect on the result at hand.
Causes = dict[str, str]


def no_effect(option: str, cause: str) -> str:
    return f"{option} has no effect: {cause}"


def idle_warnings(causes: Mapping[str, str], given: Collection[str]) -> list[str]:
    """A warning for each of the idle ones that the user has `given`."""
    return [no_effect(name, cause) for name, cause in causes.items() if name in given]


def idle_map(mapping: Iterable[str], read: Collection[str], option: str = "--map") -> list[str]:
    """A warning for each mapped name that is none of the quantities `read`."""
    known = {name_key(name) for name in read}
    cause = f"the quantities read are {', '.join(read)}"
    return [no_effect(f"{option} {name}", cause) for name in mapping if name_key(name) not in known]

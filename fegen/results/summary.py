"""How a result was solved."""

from collections.abc import Mapping, Sequence
from typing import Any


class Summary(dict[str, Any]):
    """How a result was solved: the entries of `result.json` besides the case and the warnings.

    It is a dict, and its entries are also typed attributes: `summary.solver` is `summary["solver"]`. The attribute
    of an entry that a result lacks is empty.

    Examples:
        >>> result.summary.solver, result.summary["solver"]
        ('builtin', 'builtin')
    """

    @property
    def solver(self) -> str:
        """`"builtin"`, `"calculix"`, or `"external"` for results that `post` read from decks."""
        return str(self["solver"])

    @property
    def model_revision(self) -> int:
        """A number that rises whenever a change to fegen moves a result."""
        return int(self.get("model_revision", 1))

    @property
    def versions(self) -> Mapping[str, str]:
        """The versions of fegen and of the libraries that solved it."""
        return self.get("versions", {})

    @property
    def mesh(self) -> Mapping[str, Mapping[str, Any]]:
        """For each load, the size and quality of the mesh."""
        return self.get("mesh", {})

    @property
    def checks(self) -> Mapping[str, Mapping[str, float]]:
        """For each load, the solver's checks."""
        return self.get("checks", {})

    @property
    def nominal_stress(self) -> Mapping[str, Sequence[float]]:
        """For each load, the stress in MPa by which each brace's hot-spot stresses were divided."""
        return self.get("nominal_stress", {})

    @property
    def member_stresses(self) -> Mapping[str, Mapping[str, float]]:
        """For each load, the nominal stresses in MPa that the members really carry at the joint."""
        return self.get("member_stresses", {})

    @property
    def stiffeners(self) -> Mapping[str, Sequence[Mapping[str, Any]]]:
        """For each load, the values behind `Result.stiffeners`, in MPa and N."""
        return self.get("stiffeners", {})

    @property
    def weld_tolerance(self) -> Sequence[float]:
        """The size of that option for each brace, in mm."""
        return self.get("weld_tolerance", ())

    @property
    def sources(self) -> Mapping[str, str]:
        """For each load, the other solver's result file that was read."""
        return self.get("sources", {})

    @property
    def timings(self) -> Mapping[str, float]:
        """The seconds that each stage took."""
        return self.get("timings", {})

    @property
    def peak_megabytes(self) -> float | None:
        """The most memory that the process had used."""
        return self.get("peak_megabytes")

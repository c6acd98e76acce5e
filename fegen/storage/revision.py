"""The model's revision, which every result records.

Raise it past the largest here with any change that moves a result: a default, the mesher, a load or a support.
tests/fegen/test_revision.py notices most of them.
"""

from collections.abc import Mapping
from typing import Any

REVISION = 2  # of every joint but those of `revision_for`
_OF_LARGE_JOINTS = 3  # which gave them one layer away from the welds, and slanting mirror planes


def revision_for(case: Mapping[str, Any]) -> int:
    """Today's, for a case as it is stored. So the results of joints that a revision left alone stay current."""
    braces = case["joint"]["braces"]
    is_plain = len(braces) <= 2 and all(brace["plane"] % 180 == 0 for brace in braces)
    return REVISION if is_plain else max(REVISION, _OF_LARGE_JOINTS)


def revision_of(summary: Mapping[str, Any]) -> int:
    """Of result.json or deck.json. Those of the first release do not say."""
    return int(summary.get("model_revision", 1))

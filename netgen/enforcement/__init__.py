"""Making a fit passive at every frequency."""

from netgen.enforcement.enforce import Enforced, enforce, guard_poles

__all__ = ["Enforced", "enforce", "guard_poles"]

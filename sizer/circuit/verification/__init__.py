"""Sign-off for one sizing: every corner, sensitivities, and Monte Carlo yield."""

from sizer.circuit.verification.verify import Request, Verification, verify_sizing

__all__ = ["Request", "Verification", "verify_sizing"]

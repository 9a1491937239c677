"""Sign-off for one sizing: every corner, sensitivities, and Monte Carlo yield."""

from sizer.circuit.verification.verify import Verification, VerifyOptions, verify_sizing

__all__ = ["Verification", "VerifyOptions", "verify_sizing"]

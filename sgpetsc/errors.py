"""The failures that a caller can act on."""


class CaseError(ValueError):
    """The input is wrong. The message names the key and the cause; nothing was solved."""


class ConvergenceError(RuntimeError):
    """An iteration ended without reaching its tolerance."""


class IndefiniteError(ConvergenceError):
    """Conjugate gradients met a matrix or preconditioner that is not positive definite."""


class StorageError(OSError):
    """Results could not be written. What was saved before is intact."""

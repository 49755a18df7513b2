"""A Sphinx extension that encrypts the traffic to the kernels that run the chapters.

Without it each kernel prints a warning, and MyST-NB has no setting to pass this on.
"""

from jupyter_client.manager import AsyncKernelManager
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    """Ask for encryption wherever the kernel supports it."""
    AsyncKernelManager.transport_encryption = "auto"  # type: ignore[assignment]
    return {"parallel_read_safe": True, "parallel_write_safe": True}

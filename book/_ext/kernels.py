"""A Sphinx extension that sets up the kernels in which the chapters run."""

import os

from jupyter_client.manager import AsyncKernelManager
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, bool]:
    """Keep progress bars out of the pages, and warnings out of the build."""
    os.environ["TQDM_DISABLE"] = "1"
    # An unencrypted kernel prints a warning, and MyST-NB has no setting for this.
    AsyncKernelManager.transport_encryption = "auto"  # type: ignore[assignment]
    return {"parallel_read_safe": True, "parallel_write_safe": True}

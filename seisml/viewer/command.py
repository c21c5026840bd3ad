"""``view``: open the volumes, and serve the browser viewer."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from seisml.engine.executors import Executor
from seisml.engine.resources import Resources
from seisml.engine.scratch import Scratch
from seisml.kernels.threads import available_cores
from seisml.options.viewer import ViewOptions
from seisml.programs.dispatch import prepared
from seisml.viewer.server import Server
from seisml.viewer.session import Viewer


def main(options: ViewOptions) -> Iterator[str]:
    with ExitStack() as closing:
        folder = closing.enter_context(
            tempfile.TemporaryDirectory(prefix="seisml-view-", ignore_cleanup_errors=True)
        )
        options = prepared(options)
        executor = Executor(options.threads or available_cores(), options.memory)
        viewer = Viewer(options, Resources(executor, Scratch(lambda: Path(folder))))
        closing.callback(viewer.close)
        with Server(viewer, options.port) as server, suppress(KeyboardInterrupt):
            yield server.address
            if not options.quiet:
                yield "Open this address in a browser. Ctrl+C stops the viewer."
                yield (
                    "From another machine, first run: ssh -L "
                    f"{server.port}:127.0.0.1:{server.port} HOST"
                )
            server.serve()

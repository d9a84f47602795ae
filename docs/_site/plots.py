"""Run the examples of a page that saves a figure, and show each figure under the example that saves it."""

import doctest
import re
from contextlib import chdir

import matplotlib

EXAMPLE = re.compile(r"^```pycon\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SAVED = re.compile(r'savefig\("([^"]+)"')


def add_plots(app, name, source):
    last = max((found.start() for found in SAVED.finditer(source[0])), default=-1)
    folder, namespace = app.doctreedir / "plots" / name, {}

    def run(example):
        if example.start() > last:
            return example[0]
        test = doctest.DocTestParser().get_doctest(example[1], namespace, name, name, 0)
        runner = doctest.DebugRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
        folder.mkdir(parents=True, exist_ok=True)
        with chdir(folder):
            runner.run(test, clear_globs=False)
        namespace.update(test.globs)
        # To Sphinx, a path that starts with a slash starts at the source folder.
        place = folder.relative_to(app.srcdir).as_posix()
        images = [
            f"![{file}, as this example draws it](/{place}/{file})" for file in SAVED.findall(example[1])
        ]
        return "\n\n".join([example[0], *images])

    source[0] = EXAMPLE.sub(run, source[0])


def setup(app):
    matplotlib.use("agg")
    app.connect("source-read", add_plots)

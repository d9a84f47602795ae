"""The directive ``autoalias``: a type alias by its name and docstring, without the long union behind it."""

from docutils.statemachine import StringList
from sphinx.domains.python import PyVariable
from sphinx.pycode import ModuleAnalyzer


class Alias(PyVariable):
    def run(self):
        module, _, name = self.arguments[0].rpartition(".")
        self.name, self.arguments = "py:data", [name]
        self.content = StringList(ModuleAnalyzer.for_module(module).find_attr_docs()["", name], module)
        return super().run()


def setup(app):
    app.add_directive("autoalias", Alias)

"""Formulas become MathML as the site is built, so that a browser shows them with no script and no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util.logging import getLogger


def write(translator, node):
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    if unknown := re.findall(r"\\\w+", mathml):  # the converter copies what it does not know
        getLogger(__name__).warning(f"unknown commands in a formula: {unknown}", location=node)
    translator.body.append(f'<div class="formula">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write, None), (write, None))

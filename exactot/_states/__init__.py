"""The plain states that objects are pickled as. ``KINDS`` pairs the writer of each with its reader.

Users keep these states, so a reader never stops taking what a writer once gave. A new layout takes a new
``_pickles.VERSION``.
"""

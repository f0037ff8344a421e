"""Plan and replan flexible job shops for the least loss, with checked plans and proven gaps.

Importing this package loads no solver and no compiler: each name is loaded when it is first used.
"""

__version__ = "1.0.0"

"""What the lessons use, and their static pages: `running` executes one, and `pages` writes it."""

from bcidash.lessons.sliders import interact

__all__ = ["interact"]

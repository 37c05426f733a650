"""The lessons as static pages: `running` executes a notebook, and `pages` writes it as HTML."""

"""Starting Voila and JupyterLab on bcidash's notebooks."""

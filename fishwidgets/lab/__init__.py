"""The JupyterLab extension, the app page and the working copy of the notebooks."""

"""Any outline of blocks as a Quarto project, which renders to Word, HTML and PDF."""

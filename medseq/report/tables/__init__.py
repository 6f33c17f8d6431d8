"""The tables of a results folder, as CSV, LaTeX, Excel, Stata, SPSS and R files."""

"""What `medseq export` lets out of a results folder: only what is known to be safe.

`release` makes the tables, and the figures and the page see only those. As an example, take two
clusters and a minimum count of 10. In the first, 3 people are Welsh:

>>> from medseq.export.crosstab import Crosstab, Tally
>>> levels, counts = ["English", "Scottish", "Welsh"], np.array([[40, 25, 3], [30, 22, 18]])
>>> table = Crosstab.of(Tally(counts, counts), least=10)
>>> for at, row in enumerate(table.rows):
...     print({level: cell["count"] for level, cell in table.tally.cells(at, row, levels)})
{'English': 40, 'other': 28}
{'English': 30, 'other': 40}

`pooling` hides the 3 among others. But the total of 21 Welsh, minus the second cluster's 18, would
reveal them, so `crosstab` pools that cell too. `variables` does this once for each column, and
`sequences` pools the states of each period. `estimates` then copies a row of the run's own tables
only if its cells are exact: here, the clusters' probabilities among the English.

`user_text` keeps ids out of names and levels. For a later wave, `rounding` blurs all counts, and
`waves` makes the trend and the flows. `writing` writes the files.
"""

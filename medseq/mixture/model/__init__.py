"""The MEDseq model: its eight precision models, its estimation by ECM, and its criteria."""

"""The plots behind `medseq.plots`, a kind to a module, and what they share."""

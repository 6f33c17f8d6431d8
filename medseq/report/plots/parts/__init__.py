"""What all plots share: style, panels, legends, text and files."""

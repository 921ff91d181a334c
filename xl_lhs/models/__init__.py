"""Models: whatever maps runs × inputs to runs × outputs, and the workbooks that they live in."""

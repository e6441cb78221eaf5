"""One panel a step. A panel shows the document and proposes edits to its recipe."""

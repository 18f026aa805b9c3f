"""What the editor knows: the document, the selection, the timeline, previews and jobs. No widgets."""

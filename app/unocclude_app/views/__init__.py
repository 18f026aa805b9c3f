"""Pictures of the take. Each watches the document, and knows nothing of the others."""

"""The Analyse menu: a dock for each analysis, closed until it is asked for."""

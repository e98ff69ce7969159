"""Tables for the terminal, a page, a spreadsheet or a paper."""

"""From bytes to a grid of cells. A new kind of text table or workbook belongs here."""

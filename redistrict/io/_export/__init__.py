"""A plan as GIS layers and as a workbook."""

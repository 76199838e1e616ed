"""A plan in the formats of other programs: CSV, GIS layers, an equivalency file, a workbook."""

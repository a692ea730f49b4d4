"""The workbook reader, sheet schemas, generators and example workbooks."""

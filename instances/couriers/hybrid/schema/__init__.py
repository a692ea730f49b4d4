"""The sheets and settings of the two hybrid workbooks."""

"""The sections that several models share."""

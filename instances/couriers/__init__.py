"""The courier models' workbooks, and the order log that they share."""

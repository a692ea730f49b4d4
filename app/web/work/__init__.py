"""What lies behind the pages: uploads, run folders, and the processes that do the runs."""
